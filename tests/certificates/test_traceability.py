import pytest
from django.core.exceptions import ValidationError

from budgets.procedures.presentation.voice import Voice
from budgets.runs.assembly import assemble
from budgets.runs.entry import fill_run
from budgets.runs.readiness import problems_of
from budgets.runs.starting import revise_run
from budgets.runs.workflow import submit_run
from calibration_lab.startup.past import days_ago, on_day
from certificates.card.errors import histories
from certificates.demo import issue
from certificates.traceability.chain import chain_of, every_link, faults_of
from instruments.equipment.services import reinstate, suspend
from instruments.standards.models import StandardCertificate
from instruments.standards.services import save_certificate
from tests.support.api import Api
from tests.support.chains import (
    accredit,
    add_standard,
    calibrate,
    certify,
    draft,
    point,
    withdraw,
    working_standard,
)

AT_40 = point("40", "40.02", "40.00")


def numbers(dossier):
    return [link.device.certificate.number for link in every_link(chain_of(dossier))]


def faults(certificate):
    return [link.fault for link in faults_of(chain_of(certificate.read_snapshot()))]


def test_a_back_dated_run_uses_the_certificate_of_its_day(lab):
    add_standard(lab, "primary")
    certify(lab, "primary", "OLD", "0.01", 400)
    certify(lab, "primary", "NEW", "-0.02", 30)
    dossiers = [assemble(draft(lab, "glass", "primary", days, AT_40)) for days in (31, 30)]
    # 40.00 − (40.02 + 0.01), and 40.00 − (40.02 − 0.02).
    found = [(numbers(d), d.results.points[0].figures["E"].value) for d in dossiers]
    assert found == [(["OLD"], "-0.030"), (["NEW"], "0.000")]
    with pytest.raises(ValidationError, match="no valid certificate on the day"):
        submit_run(by=lab.users["technician"], run=draft(lab, "glass", "primary", 401, AT_40))


def test_a_run_cannot_be_dated_into_a_suspension(lab):
    standard, by = lab.records["reference_thermometer"], lab.users["technician"]
    with on_day(days_ago(20)):
        suspend(by=None, equipment=standard, reason="Dropped")
    with on_day(days_ago(10)):
        reinstate(by=None, equipment=standard, reason="Repaired")
    for days in (21, 10):
        submit_run(by=by, run=draft(lab, "glass", "reference_thermometer", days))
    with pytest.raises(ValidationError, match="was suspended on the day"):
        submit_run(by=by, run=draft(lab, "glass", "reference_thermometer", 11))


def test_a_standard_calibrated_here_gets_that_certificate(lab):
    certificate = working_standard(lab)
    own = StandardCertificate.objects.get(number=certificate.number)
    assert own.points == [
        ["30.020", "-0.020", "0.033", "2.00"],
        ["50.020", "-0.020", "0.033", "2.00"],
    ]
    assert (own.source, own.calibrated_on, own.file_id) == (
        "own",
        days_ago(300),
        certificate.sha256,
    )
    assert own.valid_until == lab.records["working"].due_after(days_ago(300))
    with pytest.raises(ValidationError, match="taken over by itself"):
        save_certificate(by=None, certificate=own, values={"points": [["30", "0", "1"]]})


def test_an_adjusted_standard_gets_its_corrections_as_left_and_a_repeated_point_once(lab):
    add_standard(lab, "working", "0.05")
    points = [point("40", "40", "40.30"), point("40", "40", "40.01", stage="as_left")]
    points.append(point("40", "40", "40.03", stage="as_left"))
    calibrate(lab, "working", "reference_thermometer", 1, *points)
    own = lab.records["working"].channels.get().standard_certificates.get()
    assert own.points == [["40.020", "-0.020", "0.043", "2.00"]]


def test_the_chain_stays_as_it_was_on_the_day(lab, client_as):
    own = working_standard(lab)
    certificate = calibrate(lab, "glass", "working", 100, AT_40)
    certify(lab, "primary", "OUT-2", "0.001", 50)
    assert numbers(certificate.read_snapshot()) == [own.number, "OUT-1"]
    page = client_as(lab.users["auditor"]).get(f"/certificates/{certificate.pk}/traceability/").text
    assert [text in page for text in ("State standard", "without a break", "OUT-2")] == [
        True,
        True,
        False,
    ]
    chain = Api(lab.users["auditor"]).get(
        f"certificates/{certificate.pk}/traceability/", expect=200
    )
    links = [(link["supports"], link["name"], link["source"]) for link in chain["links"]]
    assert (chain["is_unbroken"], links) == (
        True,
        [(None, "working", "own"), (1, "primary", "national")],
    )


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ({"is_void": True}, "OUT-1 of primary was withdrawn"),
        ({"source": "untraced"}, "no evidence of traceability"),
        ({"valid_until": days_ago(301)}, "was not valid on the day"),
    ],
)
def test_a_break_higher_up_blocks_accredited_work_only(lab, damage, words):
    working_standard(lab)
    accredit(lab)
    save_certificate(
        by=None, certificate=StandardCertificate.objects.get(number="OUT-1"), values=damage
    )
    run, by = draft(lab, "glass", "working", 0, AT_40), lab.users["technician"]
    with pytest.raises(ValidationError, match=f"unbroken chain.*{words}"):
        submit_run(by=by, run=run)
    run = submit_run(by=by, run=fill_run(by=by, run=run, details={"is_accredited": False}))
    assert [p.severity for p in problems_of(run, assemble(run)) if words in p.text.en] == [
        "warning"
    ]


def test_a_loop_blocks_accredited_work(lab):
    working_standard(lab)
    accredit(lab)
    channel = lab.records["primary"].channels.get()
    channel.resolution = "0.05"
    channel.save()
    with pytest.raises(ValidationError, match="comes back to primary"):
        submit_run(by=lab.users["technician"], run=draft(lab, "primary", "working", 0, AT_40))


def test_withdrawing_a_standards_certificate_flags_what_rests_on_it(lab, client_as):
    own = working_standard(lab)
    certificate = calibrate(lab, "glass", "working", 100, AT_40)
    client = client_as(lab.users["manager"])
    assert "rest on this certificate: 1" in client.get(own.get_absolute_url()).text
    assert "that other work rests on" not in client.get("/").text
    withdraw(lab, own)
    assert (
        f"{own.number} of working was withdrawn" in client.get(certificate.get_absolute_url()).text
    )
    assert "that other work rests on" in client.get("/").text
    record = StandardCertificate.objects.get(number=own.number)
    assert certificate.number in client.get(f"{record.get_absolute_url()}dependants/").text
    assert assemble(draft(lab, "glass", "working", 0, AT_40)).results.points[0].figures == {}
    form = {"reason": "Withdrawn", "in_doubt_from": days_ago(100), "in_doubt_until": days_ago(100)}
    client.post(f"/recalls/new/?equipment={lab.records['working'].pk}", form)
    assert "that other work rests on" not in client.get("/").text
    assert (
        "was withdrawn"
        not in client_as(lab.users["customer"]).get(certificate.get_absolute_url()).text
    )


def test_only_a_replacement_with_other_figures_breaks_the_chain(lab):
    own, by = working_standard(lab), lab.users["technician"]
    certificate = calibrate(lab, "glass", "working", 100, AT_40)

    def replace(original, **changes):
        run = revise_run(by=by, run=original.run, reason="Mistake")
        points = [{"key": run.setup.steps.first().key, **changes}] if changes else []
        return issue(
            lab, fill_run(by=by, run=run, details={"remarks": "x"}, points=points, reason="x")
        )

    restated = replace(own)
    registered = lab.records["working"].channels.get().standard_certificates
    assert (faults(certificate), registered.get().number) == ([], restated.number)
    corrected = replace(restated, readings={"indicated": ["30.04", "30.04"]})
    assert (faults(certificate), registered.get(is_void=False).number) == (
        ["void"],
        corrected.number,
    )


def test_the_card_has_every_calibration_and_the_errors_over_time(lab, client_as):
    issued = [
        calibrate(lab, "glass", "reference_thermometer", days, point(nominal, "40", shown))
        for days, nominal, shown in ((5, "40", "40.03"), (90, "40.0", "40.01"), (40, "40", "40.5"))
    ]
    withdraw(lab, issued[2])
    ((trace,),) = (history.traces for history in histories(lab.records["glass"], Voice("en")))
    assert [(day, figure.value) for day, figure in trace.figures] == [
        (days_ago(90), "0.010"),
        (days_ago(5), "0.030"),
    ]
    client = client_as(lab.users["auditor"])
    card = client.get(lab.records["glass"].get_absolute_url()).text
    assert all(text in card for text in ("Errors over time", "withdrawn", *map(str, issued)))
    for scanned in (issued[0].number, f"https://lab.example.com/verify/{issued[0].token}/"):
        assert client.get("/search/", {"q": scanned}).url == issued[0].get_absolute_url()
