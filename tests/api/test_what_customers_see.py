"""Every key that a customer's login gets, on every route.

To show them a new one: name it in `for_customers`, then run this file with UPDATE_PINS=1.
"""

import json
import os
import re
from pathlib import Path

import pytest
from rest_framework import serializers

from budgets.procedures.results import PointResult, Results
from budgets.runs.worked_examples import worked_run
from calibration_lab.api.schema import document
from calibration_lab.api.serializers import Serializer
from calibration_lab.startup.past import days_ago
from certificates import withdrawals
from certificates.api import CertificateResultsSerializer
from certificates.demo import issue
from instruments.equipment.models import Part
from instruments.equipment.services import save_detail, save_equipment
from instruments.orders.services import receive_order
from tests.support.api import Api
from tests.support.runs import glass_run
from tests.support.snapshots import example_snapshot

PINS = Path(__file__).with_name("customer_keys.json")
# Their keys are a procedure's own names.
BY_NAME = ("figures", "further", "numbers", "values", "variance")


@pytest.fixture
def records(lab):
    """Something behind every route and nested key that a customer may read."""
    technician, glass = lab.users["technician"], lab.records["glass"]
    save_detail(by=technician, detail=Part(equipment=glass), values={"kind": "probe", "type": "P"})
    overdue = {"last_calibrated": days_ago(1000)}
    save_equipment(by=technician, equipment=lab.records["glass_2"], values=overdue)
    agreed = {"equipment": glass, "specification": {"absolute": "0.1", "rule": "simple"}}
    receive_order(by=technician, values={"customer": glass.customer}, items=[agreed])
    judged = issue(lab, glass_run(lab, prints_budgets=True, specification={"absolute": "0.1"}))
    withdrawals.request_withdrawal(by=technician, certificate=judged, reason="Sample")
    withdrawals.approve_withdrawal(by=lab.users["manager"], certificate=judged)
    issue(lab, worked_run(lab, "current-meter"))
    return lab


def keys_in(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from keys_in(item, path)
    for key, item in value.items() if isinstance(value, dict) else ():
        inner = f"{path}.{'*' if path.endswith(BY_NAME) else key}".lstrip(".")
        yield inner
        yield from keys_in(item, inner)


def keys_by_route(api):
    found = {}
    for path, methods in document()["paths"].items():
        answer = methods.get("get", {}).get("responses", {}).get("200", {})
        is_json = "application/json" in answer.get("content", {})
        if not is_json or api.get(re.sub(r"\{\w+\}", "0", path)).status_code == 403:
            continue
        ids = [row["id"] for row in api.all(path.partition("{")[0])] if "{" in path else [""]
        answers = [api.get(path.replace("{id}", str(pk)), expect=200) for pk in ids]
        found[path] = sorted(set(keys_in(answers)))
    return found


def test_a_customer_gets_the_pinned_keys_and_no_field_that_is_added_later(records, monkeypatch):
    customer = Api(records.users["customer"])
    if os.environ.get("UPDATE_PINS"):
        pins = {path: " ".join(keys) for path, keys in keys_by_route(customer).items()}
        PINS.write_text(json.dumps(pins, indent=1, sort_keys=True) + "\n")
    pinned = {path: keys.split() for path, keys in json.loads(PINS.read_text()).items()}
    usual = Serializer.fields.func

    def with_a_new_field(serializer):
        fields = usual(serializer)
        fields["cost"] = serializers.SerializerMethodField()
        return fields

    monkeypatch.setattr(Serializer.fields, "func", with_a_new_field)
    monkeypatch.setattr(Serializer, "get_cost", lambda self, record: "1200", raising=False)
    card = Api(records.users["technician"]).get(f"equipment/{records.records['glass'].pk}/").json()
    assert card["cost"] == card["channels"][0]["cost"] == "1200"
    assert keys_by_route(customer) == pinned


@pytest.mark.parametrize(("username", "is_shown"), [("technician", True), ("customer", False)])
def test_a_field_added_to_the_results_is_only_for_staff(lab, rf, username, is_shown):
    class LaterPoint(PointResult):
        cost: str = "1200"

    class LaterResults(Results):
        points: list[LaterPoint]

    results = LaterResults(**example_snapshot("glass-thermometer").results.model_dump())
    request = rf.get("/")
    request.user = lab.users[username]
    answer = {"number": "S-1", "results": results}
    shown = CertificateResultsSerializer(answer, context={"request": request}).data
    [point] = shown["results"]["points"]
    assert (point["figures"]["E"]["value"], "cost" in point) == ("-0.001", is_shown)


@pytest.mark.parametrize(("allowed", "shown"), [([], "name notes"), (["name", "cost"], "name")])
def test_naming_keys_as_staff_only_hides_them_and_opens_no_allow_list(lab, rf, allowed, shown):
    class Card(Serializer):
        for_customers, staff_only = allowed, ["cost"]
        name, cost, notes = (serializers.CharField() for _ in range(3))

    request = rf.get("/")
    request.user = lab.users["customer"]
    card = Card({"name": "A", "cost": "1200", "notes": "B"}, context={"request": request})
    assert list(card.data) == shown.split()
