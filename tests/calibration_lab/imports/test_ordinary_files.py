"""Every sample of an ordinary file goes through its importer and stores what expected.json says."""

import io
import json
from decimal import Decimal
from urllib.parse import urlencode

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from lxml import html

from budgets.runs.demo import example_run
from calibration_lab.imports.importers import IMPORTERS
from calibration_lab.imports.services import import_at_once
from calibration_lab.tables.table import Choices
from instruments.equipment.demo import add_equipment
from instruments.equipment.models import Equipment
from instruments.standards.models import StandardCertificate
from tests.support.spreadsheets import FILES, certificate_details

FOLDER = FILES / "ordinary"
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
# The causes that may be named, for files that need not be imported as they are.
REFUSALS = {"formulas-never-calculated.xlsx": "This formula has no result yet"}


def load(lab, name, target=None, details=None):
    """Whether the file was imported."""
    case = EXPECTED[name]
    chosen = dict(case.get("chosen", {}))
    if "arguments" in case:
        flag, pair = case["arguments"]
        assert flag == "--column"
        chosen["columns"] = dict([pair.split("=")])
    _record, table = import_at_once(
        by=lab.users["technician"],
        importer=IMPORTERS[case["kind"]],
        content=(FOLDER / name).read_bytes(),
        file_name=name,
        target=target,
        details=details,
        choices=Choices(**chosen),
    )
    assert table.open_questions == []
    if table.problems and case.get("may_ask") and name in REFUSALS:
        assert all(REFUSALS[name] in problem.message for problem in table.problems)
        return False
    assert [*map(str, table.problems)] == []
    return True


def numbers(rows):
    return [[Decimal(cell) for cell in row] for row in rows]


def new_standard(lab, name):
    scale = (EXPECTED[name]["channel_unit"], None, None, None)
    return add_equipment(lab, "sample", "Sample standard", "S", "E-1", scale, role="standard")


def stored_points(standard):
    certificates = StandardCertificate.objects.filter(channel__equipment=standard)
    return [row for certificate in certificates for row in numbers(certificate.points)]


def corrections(lab, name, right, client):
    standard = new_standard(lab, name)
    is_imported = load(lab, name, standard, certificate_details(standard))
    assert stored_points(standard) == (numbers(right["points"]) if is_imported else [])


def readings(lab, name, right, client):
    run = example_run(lab, "glass", "glass-thermometer", points=[{"nominal": "20"}])
    assert run.channel.unit == EXPECTED[name]["channel_unit"]
    load(lab, name, run)
    stored = run.setup.readings.filter(input="indicated").order_by("position")
    assert [(one.step.nominal, one.text) for one in stored] == [
        ("20", text) for text in right["indicated"]
    ]


def instruments(lab, name, right, client):
    before = list(Equipment.objects.values_list("pk", flat=True))
    load(lab, name)
    new = list(Equipment.objects.exclude(pk__in=before).order_by("pk"))
    for key, expected in right.items():
        if key == "instruments":
            assert len(new) == expected
        elif key == "interval_about_days":
            days = [one.interval_days or one.interval_months * 365.25 / 12 for one in new]
            assert days == pytest.approx(expected, abs=3)
        elif key in ("resolution", "range_max"):
            assert [[getattr(one.channels.get(), key) for one in new]] == numbers([expected])
        else:
            assert [str(getattr(one, key)) for one in new] == expected


def form_with(page, name):
    (form,) = html.fromstring(page.text).xpath(f"//form[.//*[@name='{name}']]")
    return dict(form.form_values())


def dcc(lab, name, right, client):
    """By the pages, taking all that they propose, with k = 2 where the file has none."""
    standard, content = new_standard(lab, name), (FOLDER / name).read_bytes()
    upload = {"file": SimpleUploadedFile(name, content)}
    page = client.post(f"/equipment/{standard.pk}/dcc/", upload, follow=True)
    query = urlencode({**form_with(page, "table"), "coverage_factor": "2"})
    url = f"{page.request['PATH_INFO']}confirm/?{query}"
    typed = {**form_with(client.get(url), "valid_until"), **certificate_details(standard)}
    assert client.post(url, typed).status_code == 302
    if "points" in right:
        assert stored_points(standard) == numbers(right["points"])
    else:
        assert [[row[2] for row in stored_points(standard)]] == numbers([right["or_converted"]])
        printed = io.StringIO()
        call_command("read_dcc", str(FOLDER / name), stdout=printed)
        assert f'"uncertainty_unit": {json.dumps(right["uncertainty_unit"])}' in printed.getvalue()


def test_every_file_has_its_expectation():
    assert {path.name for path in FOLDER.iterdir()} == {*EXPECTED, "expected.json"}


@pytest.mark.parametrize("name", EXPECTED)
def test_what_is_stored(lab, client_as, name):
    case = EXPECTED[name]
    check = {one.__name__: one for one in (corrections, readings, instruments, dcc)}[case["kind"]]
    check(lab, name, case["right"], client_as(lab.users["technician"]))
