"""Every route at once, on the whole demo, which is built one time for this module."""

import csv
import io
import json
import math
import re
from collections import Counter
from urllib.parse import urlencode

import pytest
import schemathesis
from django.core import signals
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import resolve
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from calibration_lab.api.addresses import ROOT, mounted
from calibration_lab.api.schema import document
from calibration_lab.pages.lists import PREPARED_TOGETHER
from calibration_lab.people.services import save_user
from calibration_lab.startup.demo import PASSWORD, build_demo
from instruments.customers.models import Customer
from instruments.customers.services import set_logins
from instruments.equipment.models import Equipment
from tests.support.api import Api
from tests.support.prebuilt import prebuilt

pytestmark = pytest.mark.django_db
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
OPERATIONS = [(method, path) for path, methods in document()["paths"].items() for method in methods]
READS = [path for method, path in OPERATIONS if method == "get"]


def cases_for(method, path):
    """Few where each answer is a rendered file, and none for a GET that has nothing to vary."""
    described = document()["paths"][path][method]
    has_query = any(parameter["in"] == "query" for parameter in described.get("parameters", ()))
    if not (has_query or "requestBody" in described):
        return int(method != "get")
    is_file = '"binary"' in json.dumps(described["responses"])
    return 2 if is_file else 5


@pytest.fixture(scope="module")
def demo(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), transaction.atomic():
        made = prebuilt(build_demo)
        roles = ["technician", "manager", "administrator"]
        values = {"username": "everything", "full_name": "Vzorový všeuměl", "roles": roles}
        made.users["everything"] = save_user(by=None, values=values, password=PASSWORD)
        yield made
        transaction.set_rollback(True)


@pytest.fixture(scope="module")
def schema():
    """Served in this process. As Django's own test client does, it keeps the connection open."""
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield schemathesis.openapi.from_wsgi(f"{ROOT}schema/", get_wsgi_application())
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


@pytest.fixture(autouse=True)
def _no_rate_limit(settings):
    settings.API_REQUESTS_PER_MINUTE = 10**6


def view_of(path):
    return resolve(filled(path, 1)).func.cls


def ids_for(path):
    rows = view_of(path).queryset
    return [] if rows is None else list(rows.order_by("pk").values_list("pk", flat=True))


def filled(path, pk):
    return re.sub(r"\{\w+\}", "1", path.replace("{id}", str(pk)))


@pytest.mark.parametrize(("method", "path"), [one for one in OPERATIONS if cases_for(*one)])
def test_schemathesis_finds_no_server_error_or_schema_violation(demo, schema, method, path):
    """Generated ids would all be 404s, so real ones take their place."""
    api, operation, ids = (
        Api(demo.users["everything"], may_approve=True),
        schema[path][method],
        ids_for(path),
    )
    cases = st.one_of(
        *(operation.as_strategy(generation_mode=m) for m in schemathesis.GenerationMode)
    )

    @settings(
        max_examples=cases_for(method, path),
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(case=cases, pk=st.sampled_from(ids[::-1] or [1]))
    def fuzz(case, pk):
        if "id" in case.path_parameters:
            case.path_parameters["id"] = pk
        case.headers.pop("If-Match", None)
        with transaction.atomic():
            case.call_and_validate(headers={"Authorization": f"Bearer {api.secret}"}, checks=CHECKS)
            connection.check_constraints()
            transaction.set_rollback(True)

    fuzz()


@pytest.mark.parametrize("username", ["everything", "customer"])
def test_the_demos_own_records_are_answered_as_the_schema_says(demo, schema, username):
    api, answered = Api(demo.users[username]), 0
    for path in READS:
        if path.endswith("/export/") and "{" not in path:
            continue  # These have a format to vary, so the test above has them.
        ids = ids_for(path) if "{id}" in path else [None]
        for pk in ids[:1]:
            parameters = dict.fromkeys(re.findall(r"\{(\w+)\}", path), 1) | (
                {"id": pk} if pk else {}
            )
            response = (
                schema[path]["get"]
                .Case(path_parameters=parameters)
                .call_and_validate(headers={"Authorization": f"Bearer {api.secret}"}, checks=CHECKS)
            )
            answered += response.status_code == 200
    assert answered > 10


def test_a_longer_page_takes_no_more_queries(demo):
    api = Api(demo.users["everything"])

    def queries(path):
        with CaptureQueriesContext(connection) as made:
            api.get(path, expect=200)
        return len(made)

    lists = [f"{prefix}/" for prefix, view in mounted() if "list" in view.operations()]
    assert [p for p in lists if queries(f"{p}?limit=100") > queries(f"{p}?limit=1") + 3] == []


def test_no_export_takes_a_query_per_row(demo):
    api = Api(demo.users["everything"])

    def repeats_a_query(path):
        """More often than once for each batch of rows that is prepared together."""
        with CaptureQueriesContext(connection) as made:
            text = b"".join(api.get(f"{path}?format=csv").streaming_content).decode()
        rows = sum(1 for _ in csv.reader(io.StringIO(text, newline=""), delimiter=";"))
        alike = Counter(re.sub(r"\d+(, \d+)*", "", query["sql"]) for query in made)
        return max(alike.values()) > math.ceil(rows / PREPARED_TOGETHER)

    exports = [path for path in READS if path.endswith("/export/") and "{" not in path]
    assert len(exports) > 5
    assert [path for path in exports if repeats_a_query(path)] == []


@pytest.fixture
def logins(demo):
    """A client for each customer, and under None one whose login belongs to no customer."""
    clients = {}
    for customer in [*Customer.objects.order_by("pk")[:3], None]:
        name = f"login-{customer and customer.pk}"
        values = {"username": name, "full_name": name, "roles": ["customer"]}
        user = save_user(by=None, values=values, password=PASSWORD)
        if customer is not None:
            set_logins(by=None, customer=customer, users=[user])
        clients[customer] = Api(user)
    return clients


def open_to_customers(api):
    return [path for path in READS if api.get(filled(path, 0)).status_code != 403]


def marks_of_others(customer):
    """Texts that only other customers' records hold."""

    def marks(customers):
        found = {f'"{text}"' for c in customers for text in (c.name, c.email)}
        serials = Equipment.objects.filter(customer__in=customers).values_list("serial_number")
        return found | {f'"{serial}"' for (serial,) in serials}

    own = Customer.objects.filter(pk=customer and customer.pk)
    return marks(Customer.objects.exclude(pk__in=own)) - marks(own) - {'""'}


def test_no_row_is_in_the_lists_of_two_customers(demo, logins):
    lists = [path for path in open_to_customers(logins[None]) if "{" not in path]
    lists.remove(f"{ROOT}me/")
    assert {f"{ROOT}customers/", f"{ROOT}equipment/"} <= set(lists)
    for path in lists:
        seen = []
        for customer, api in logins.items():
            rows = [json.dumps(row, ensure_ascii=False) for row in api.all(path)]
            assert customer is not None or rows == [], path
            assert [m for m in marks_of_others(customer) if m in "".join(rows)] == [], path
            seen += rows
        assert len(seen) == len(set(seen)), path
    own = logins[demo.records["refinery"]].all("equipment/")
    assert {row["id"] for row in own} == {e.pk for e in demo.records["refinery"].equipment.all()}
    assert not {"notes", "properties"} & own[0].keys()


def test_anothers_record_looks_like_one_that_does_not_exist(demo, logins):
    api, tried = logins[demo.records["refinery"]], 0
    for path in open_to_customers(api):
        if "{id}" in path:
            own = {row["id"] for row in api.all(path.partition("{")[0])}
            others = [pk for pk in ids_for(path) if pk not in own]
            for pk in others[:5] + others[-5:]:
                assert api.get(filled(path, pk), expect=404) == api.get(filled(path, 0)).json()
                tried += 1
    assert tried > 20


def test_no_filter_search_or_cursor_widens_a_customers_list(demo, logins):
    api, staff = logins[demo.records["refinery"]], Api(demo.users["auditor"])
    other = demo.records["ventilation"]
    probes = [other.pk, other.name, demo.records["vane"].pk, "A-2024/07", "true", "2000-01-01"]
    for path in open_to_customers(api):
        described = document()["paths"][path]["get"].get("parameters", [])
        if "{" in path or "cursor" not in [parameter["name"] for parameter in described]:
            continue
        own = api.all(path)
        asked = [
            f"{path}?{urlencode({parameter['name']: value})}"
            for parameter in described
            for value in parameter["schema"].get("enum", probes)
        ]
        for url in [*asked, staff.get(f"{path}?limit=1", expect=200)["next"] or path]:
            new = [row for row in api.get(url).json().get("results", []) if row not in own]
            assert {row.get("customer") for row in new} <= {demo.records["refinery"].pk}, url
