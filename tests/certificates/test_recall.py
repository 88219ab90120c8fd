import csv
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from procrastinate.contrib.django.models import ProcrastinateJob

from budgets.runs.assembly import assemble
from budgets.runs.models import Run
from budgets.runs.readiness import problems_of
from budgets.runs.worked_examples import example_equipment, worked_run
from calibration_lab.errors import Conflict
from calibration_lab.startup.past import days_ago
from certificates.demo import issue
from certificates.models import Certificate
from certificates.recall import services
from certificates.recall.comparison import changes, gravest
from certificates.recall.suspicion import disagreements
from certificates.recall.tasks import recompute_recall
from instruments.equipment.demo import add_equipment
from tests.support.api import Api
from tests.support.chains import add_standard, calibrate, certify, draft, point, two_levels

EXPECTED = {
    "working": (1, "moved", ["-0.020", "-0.020"]),
    "00412": (2, "within", ["-0.040"]),
    "00413": (2, "flipped", ["-0.070"]),
    "V-1": (2, "within", ["-0.010"]),
}


def recall_of(lab, key="primary", since=400, until=20, **values):
    period = {"in_doubt_from": days_ago(since), "in_doubt_until": days_ago(until)}
    values = {"equipment": lab.records[key], "reason": "Out of tolerance", **period, **values}
    return services.open_recall(by=lab.users["technician"], values=values)


def found(recall):
    return {
        f.run.equipment.serial_number or f.run.equipment.name: (
            f.depth,
            f.outcome,
            [change.new_value for change in f.changes],
        )
        for f in recall.findings.all()
    }


def everything_issued():
    certificates = Certificate.objects.order_by("pk").values_list("snapshot", "sha256")
    return list(certificates), list(Run.objects.order_by("pk").values())


def test_two_levels_by_every_way_of_saying_what_was_found(lab, monkeypatch):
    two_levels(lab)
    before, returned = everything_issued(), certify(lab, "primary", "OUT-2", "0.04", 20)
    proposed = services.proposal(lab.records["primary"], returned)
    assert (proposed["in_doubt_from"], proposed["in_doubt_until"]) == (days_ago(400), days_ago(20))
    table = [["0", "0.04", "0.01"], ["100", "0.04", "0.01"]]
    for values in ({"found_certificate": returned}, {"found_points": table}, {"shift": "0.04"}):
        assert found(recall_of(lab, **values)) == EXPECTED
    assert everything_issued() == before
    for standard, warnings in (("working", 3), ("primary", 0)):
        run = draft(lab, "glass_3", standard, 0)
        assert [p.code for p in problems_of(run, assemble(run))].count("under_recall") == warnings

    # Work done with the working standard stays in doubt after the primary has come back.
    assert found(recall_of(lab, until=300, shift="0.04")) == EXPECTED
    assert found(recall_of(lab, since=299, shift="0.04")) == {}
    assert {row[1] for row in found(recall_of(lab)).values()} == {"listed"}
    assert {row[1] for row in found(recall_of(lab, shift="0")).values()} == {"within"}
    # A move of exactly U is not more than U.
    assert found(recall_of(lab, shift="0.033"))["working"][1] == "within"
    assert found(recall_of(lab, shift="0.034"))["working"][1] == "moved"

    narrow = recall_of(lab, found_points=[["0", "0", "0.01"], ["45", "0", "0.01"]])
    assert {row[1] for row in found(narrow).values()} == {"unknown"}
    problems = [finding.problem["en"] for finding in narrow.findings.order_by("run")]
    assert "50 is outside the certified range" in problems[0]
    assert problems[1] == "The calibration of working cannot be recomputed."

    monkeypatch.setattr(services, "AT_ONCE", 3)
    large = recall_of(lab, shift="0.04")
    assert {row[1] for row in found(large).values()} == {"pending"}
    with pytest.raises(Conflict, match="still being recomputed"):
        services.conclude_recall(by=None, recall=large, conclusion="Done")
    recompute_recall(**ProcrastinateJob.objects.get(task_name="recall.recompute").args)
    assert found(large) == EXPECTED


def test_each_customer_gets_only_their_own_results(lab, client_as):
    issued = two_levels(lab)
    api = Api(lab.users["technician"])
    body = {"equipment": lab.records["primary"].pk, "reason": "x", "shift": 0.04}
    recall = api.post("recalls/", {**body, "in_doubt_from": days_ago(400)}, expect=201)
    counts = {name: count for name, count in recall["counts"].items() if count}
    assert counts == {"all": 4, "flipped": 1, "moved": 1, "within": 2}
    (flipped,) = api.all(f"{recall['findings']}?outcome=flipped")
    assert (flipped["number"], flipped["verdict"], flipped["new_verdict"]) == (
        issued["glass_2"].number,
        "pass",
        "fail",
    )
    url = f"/recalls/{recall['id']}/results/{lab.records['refinery'].pk}/?export=csv"
    text = b"".join(client_as(lab.users["auditor"]).get(url).streaming_content).decode("utf-8-sig")
    rows = list(csv.DictReader(text.splitlines()[3:], delimiter=";"))
    shown = ("Kalibrační list", "Vystaveno", "Přepočteno", "Výrok po přepočtu")
    assert [[row[name] for name in shown] for row in rows] == [
        [issued["glass_2"].number, "-0,030", "-0,070", "nevyhovuje"],
        [issued["glass"].number, "0,000", "-0,040", "vyhovuje"],
    ]
    assert "vzduchotechnika" not in text


def test_a_standard_adjusted_here_is_recalled_as_it_was_found(lab):
    add_standard(lab, "working", "0.05")
    certify(lab, "working", "OLD", "0", 300)
    calibrate(lab, "glass", "working", 100, point("40", "40", "40"))
    points = [point(at, at, f"{at}.10") for at in ("30", "50")]
    points += [point(at, at, at, stage="as_left") for at in ("30", "50")]
    calibrate(lab, "working", "reference_thermometer", 20, *points)
    calibrate(lab, "glass_2", "working", 20, point("40", "40", "40"))
    returned = lab.records["working"].channels.get().standard_certificates.first()
    assert len(disagreements(returned)) == 2
    # It read 0.10 °C high, beside the reference's own +0.001 °C at 30 °C and −0.001 °C at 50 °C.
    assert found(recall_of(lab, "working", found_certificate=returned)) == {
        "00412": (1, "flipped", ["0.100"])
    }


@pytest.mark.parametrize(("correction", "points"), [("0.024", []), ("-0.025", [0, 100])])
def test_a_new_certificate_is_suspect_beyond_drift_and_uncertainty(
    lab, client_as, correction, points
):
    """The limit is 0.01 + √(0.01² + 0.01²) = 0.0241."""
    standard = add_standard(lab, "primary", properties={"drift": ("0.01", "°C")})
    certify(lab, "primary", "OLD", "0", 400)
    assert disagreements(certify(lab, "primary", "NEW", correction, 1)) == points
    card = client_as(lab.users["technician"]).get(standard.get_absolute_url()).text
    assert ("differs from the one before it" in card) == bool(points)


def test_concluding_needs_a_manager_and_a_complete_list(lab):
    recall = recall_of(lab, "bath", until=0)
    calibrate(lab, "glass", "reference_thermometer", 3)
    with pytest.raises(PermissionDenied):
        services.conclude_recall(by=lab.users["technician"], recall=recall, conclusion="Fine")
    with pytest.raises(Conflict, match="Recompute first"):
        services.conclude_recall(by=None, recall=recall, conclusion="Fine")
    services.revise_recall(by=None, recall=recall, values={"shift": Decimal(1)})
    assert found(recall) == {"00412": (1, "unknown", [None, None])}
    services.conclude_recall(by=lab.users["manager"], recall=recall, conclusion="Fine")
    with pytest.raises(Conflict, match="has been concluded"):
        services.revise_recall(by=None, recall=recall, values={})


def test_corrections_must_be_of_one_kind_and_of_this_standard(lab):
    other = lab.records["laser_anemometer"].channels.get().standard_certificates.get()
    with pytest.raises(ValidationError, match="belongs to another channel"):
        recall_of(lab, "reference_thermometer", found_certificate=other)
    with pytest.raises(ValidationError, match="one of the three"):
        recall_of(lab, "laser_anemometer", found_certificate=other, shift="0")


@pytest.mark.parametrize(
    ("unit", "reading", "moves"),
    [("Ω", "138.5055", pytest.approx(0.142, abs=0.006)), ("°C", "100", None)],
)
def test_new_coefficients_apply_only_to_readings_in_ohms(lab, unit, reading, moves):
    """R0 up by 0.039 % lowers R/R0 at 100 °C by 0.00054, which at 0.003793/°C is 0.142 °C."""
    properties = {"reading_unit": (unit, "")}
    add_equipment(
        lab, "pt", "Pt100", "", "", ("°C", "0", "100", None), role="standard", properties=properties
    )

    def with_r0(r0, days):
        coefficients = {"R0": r0, "A": "0.0039083", "B": "-0.0000005775"}
        return certify(lab, "pt", r0, "0", days, characteristic="cvd", coefficients=coefficients)

    with_r0("100", 400)
    bridge = example_equipment(lab, "platinum-resistance")["bridge"]
    used = {"thermometer": "pt", "readout": bridge}
    points = [point("100", reading, "100")]
    issue(
        lab,
        worked_run(
            lab, "indicating-thermometer", equipment=used, points=points, calibrated_on=days_ago(30)
        ),
    )
    finding = recall_of(lab, "pt", found_certificate=with_r0("100.039", 20)).findings.get()
    (change,) = finding.changes
    assert (change.difference and float(change.difference)) == moves
    assert (finding.outcome == "unknown") == (moves is None)


def test_a_fitted_curve_is_compared_at_each_row_of_its_table(lab):
    """If the bath was 0.1 °C warmer, a Pt100 has 0.1 °C · 0.3908 Ω/°C less at 0 °C (IEC 60751)."""
    certificate = issue(lab, worked_run(lab, "platinum-resistance", calibrated_on=days_ago(30)))
    finding = recall_of(lab, "platinum-resistance/thermometer", shift="0.1").findings.get()
    rows = {c.nominal: c for c in finding.changes if c.output.startswith("curve:")}
    dossier = certificate.read_snapshot()
    assert list(rows) == [row.x for row in dossier.results.curves[0].table]
    assert float(rows["0"].difference) == pytest.approx(-0.0391, abs=0.0002)
    assert {change.outcome for change in rows.values()} == {"moved"}

    assert gravest(changes(dossier, dossier.results)) == "within"
    same_points = dossier.results.model_copy(update={"curves": []})
    assert gravest(changes(dossier, same_points)) == "unknown"
    curve = dossier.results.curves[0]
    numbers = {**curve.numbers, "R0": str(Decimal(curve.numbers["R0"]) + Decimal("0.02"))}
    other = curve.model_copy(update={"numbers": numbers, "table": curve.table[:1]})
    assert gravest(changes(dossier, same_points.model_copy(update={"curves": [other]}))) == "moved"
