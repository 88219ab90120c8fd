"""Traceability and recalls follow the pieces and ranges that each point used."""

from decimal import Decimal

from django.utils import timezone

from budgets.procedures.definition import Definition
from budgets.procedures.library import stored_form
from budgets.procedures.models import Procedure
from budgets.runs.assembly import assemble
from budgets.runs.demo import example_run
from budgets.runs.entry import fill_run
from budgets.runs.readiness import problems_of
from budgets.runs.starting import revise_run, start_run
from calibration_lab.audit.changes import change
from calibration_lab.startup.past import days_ago
from certificates.dcc.pieces import read_pieces
from certificates.demo import issue
from certificates.recall.services import open_recall
from certificates.recall.suspicion import disagreements
from certificates.traceability.chain import chain_of, every_link, faults_of
from instruments.equipment.demo import add_equipment
from instruments.equipment.models import Channel
from instruments.equipment.services import save_detail
from instruments.standards.pieces import Piece, save_set_certificate
from instruments.standards.services import save_certificate
from tests.support.chains import withdraw

GRAMS = ("g", None, None, None)


def heading(number, days):
    dates = {"calibrated_on": days_ago(days), "valid_until": days_ago(days - 700)}
    return {"number": number, "issuer": "Sample institute", **dates}


def certify_set(lab, number, days, **corrections):
    pieces = [
        Piece(Decimal(name[1:]), Decimal(correction), Decimal("0.00003"), accuracy_class="E2")
        for name, correction in corrections.items()
    ]
    values = heading(number, days)
    recorded = save_set_certificate(
        by=None, equipment=lab.records["e2"], values=values, pieces=pieces
    )
    return [one.certificate for one in recorded]


def add_channels(equipment, *stated):
    first = equipment.channels.get()
    details = [first, *(Channel(equipment=equipment) for _ in stated[1:])]
    return [save_detail(by=None, detail=d, values=v) for d, v in zip(details, stated, strict=True)]


def weigh(lab, weights, *loads):
    key = f"balance {len(lab.records)}"
    add_equipment(lab, key, key, "", "", ("g", "0", "220", "0.0001"), customer="refinery")
    points = [{"nominal": at, "readings": {"indication": [f"{at}.0000"]}} for at in loads]
    repeated = [f"{loads[0]}.000{digit}" for digit in "01010"]
    points.append(
        {"test": "repeatability", "nominal": loads[0], "readings": {"indication": repeated}}
    )
    corners = ("centre", "front_left", "back_left", "back_right", "front_right")
    readings = dict.fromkeys(corners, repeated[:1])
    points.append({"test": "eccentricity", "nominal": loads[0], "readings": readings})
    return example_run(
        lab,
        key,
        "weighing-instrument",
        equipment={"weights": weights},
        points=points,
        calibrated_on=days_ago(10),
    )


def recall_of(equipment, **values):
    period = {"in_doubt_from": days_ago(300), "in_doubt_until": days_ago(0)}
    recall = open_recall(
        by=None, values={"equipment": equipment, "reason": "x", **period, **values}
    )
    return {finding.run_id: finding for finding in recall.findings.all()}


def moves(finding):
    return {c.nominal: Decimal(c.difference) for c in finding.changes if Decimal(c.difference)}


def test_recalling_one_weight_lists_exactly_the_certificates_that_used_it(lab, api, technician):
    e2 = add_equipment(lab, "e2", "Set", "", "E2", GRAMS, role="standard")
    twenty, fifty, _hundred, spare = certify_set(
        lab, "A", 300, g20="0", g50="0", g100="0", g200="0"
    )
    with_twenty = issue(lab, weigh(lab, "e2", "100", "120", "170"))
    without = issue(lab, weigh(lab, "e2", "100", "150"))

    assert recall_of(e2, channel=twenty.channel).keys() == {with_twenty.run_id}
    assert recall_of(e2, channel=fifty.channel).keys() == {with_twenty.run_id, without.run_id}
    assert recall_of(e2, channel=spare.channel) == {}
    dependants = api.all(f"standard-certificates/{twenty.pk}/dependants/")
    assert [row["number"] for row in dependants] == [with_twenty.number]
    links = api.get(f"certificates/{without.pk}/traceability/", expect=200)["links"]
    assert sorted(link["channel_name"] for link in links) == ["100 g", "50 g"]
    page = technician.get(f"/certificates/{without.pk}/traceability/").content.decode()
    assert page.count('<div class="link">') == 1

    # The weight was 5 mg heavier, so the balance's error was that much lower where it lay.
    (found,) = certify_set(lab, "B", 0, g20="0.005")
    assert disagreements(found) == [20]
    (finding,) = recall_of(e2, found_certificate=found).values()
    assert (finding.outcome, finding.problem) == ("moved", {})
    assert moves(finding) == dict.fromkeys(["120", "170"], Decimal("-0.005"))
    (finding,) = recall_of(e2, channel=twenty.channel, shift="0.00001").values()
    assert finding.outcome == "within"


def test_weights_calibrated_here_become_standards_each_with_its_own_chain(lab, technician):
    e2 = add_equipment(lab, "e2", "Set", "", "E2", GRAMS, role="standard")
    fifty, _hundred = certify_set(lab, "A", 300, g50="0", g100="0")
    f1 = add_equipment(
        lab, "f1", "Working set", "", "F1", GRAMS, role="standard", properties={"class": ("F1", "")}
    )
    pieces = add_channels(
        f1, *({"name": f"{n} g", "unit": "g", "nominal_value": n} for n in (50, 100))
    )
    comparator = {"pooled_deviation": ("0.01", "mg")}
    scale = ("g", "0", "200", "0.00001")
    add_equipment(
        lab, "comparator", "Comparator", "", "", scale, role="auxiliary", properties=comparator
    )
    # The first is 0.12 mg heavier than its standard, and the second 0.2 mg lighter.
    points = [
        {
            "channel": piece,
            "nominal": str(piece.nominal_value),
            "readings": {"a1": ["0"], "b1": [more], "b2": [more], "a2": ["0"]},
        }
        for piece, more in zip(pieces, ("0.00012", "-0.00020"), strict=True)
    ]
    equipment = {"weights": "e2", "comparator": "comparator"}
    own = issue(
        lab,
        example_run(
            lab, "f1", "weight", equipment=equipment, points=points, calibrated_on=days_ago(100)
        ),
    )
    rows = [piece.standard_certificates.get().points for piece in pieces]
    assert [[Decimal(cell) for cell in row[:2]] for (row,) in rows] == [
        [50, Decimal("0.00012")],
        [100, Decimal("-0.0002")],
    ]
    from_dcc = read_pieces(technician.get(f"/certificates/{own.pk}/dcc/").content).pieces
    assert [(p.nominal, p.value) for p in from_dcc] == [
        (50, Decimal("50.00012")),
        (100, Decimal("99.9998")),
    ]

    with_fifty, without = (
        issue(lab, weigh(lab, "f1", "100", "150")),
        issue(lab, weigh(lab, "f1", "100")),
    )
    error = without.read_snapshot().results.points[0].figures["E"]
    assert Decimal(error.value) == Decimal("0.0002")
    chain = every_link(chain_of(without.read_snapshot()))
    assert [(link.device.name, link.device.channel_name) for link in chain] == [
        ("Working set", "100 g"),
        ("Set", "100 g"),
    ]
    findings = recall_of(e2, channel=fifty.channel, shift="0.005")
    assert {run: moves(finding) for run, finding in findings.items()} == {
        own.run_id: {"50": 5},
        with_fifty.run_id: {"150": Decimal("-0.005")},
    }
    for loads, is_doubted in ((["100"], False), (["50"], True)):
        run = weigh(lab, "f1", *loads)
        assert ("under_recall" in {p.code for p in problems_of(run, assemble(run))}) == is_doubted

    withdraw(lab, own)
    assert not any(piece.standard_certificates.filter(is_void=False) for piece in pieces)
    assert [link.fault for link in faults_of(chain_of(without.read_snapshot()))] == ["void"]


V = {"unit": "channel"}
ONCE = {"readings": True, "minimum_readings": 1, "pooled_standard_deviation": "0", **V}
DIRECT = {
    "model": "E = indicated - applied",
    "result": "E",
    "nominal": V,
    "inputs": [
        {"name": "indicated", **ONCE},
        {"name": "applied", "value": "nominal", "measured_with": "source", **V},
    ],
    "outputs": [{"name": "E", "uncertainty": True, "meaning": "error", **V}],
}
METER = {
    "code": "meter",
    "title": {"en": "Meter", "cs": "Měřidlo"},
    "roles": [{"name": "source"}],
    "applies_to": ["dc_voltage"],
    **DIRECT,
    "tests": [
        {
            "name": "ac",
            "applies_to": ["ac_voltage"],
            "frequency": "f",
            "parameters": [{"name": "f", "unit": "Hz", "per": "point"}],
            **DIRECT,
        },
        {
            "name": "noise",
            "nominal": V,
            "inputs": [{"name": "indicated", **ONCE}],
            "outputs": [{"name": "indicated_spread", "decimals": 3, "card_property": "noise", **V}],
        },
    ],
}


def volts(name, kind, high):
    return {"name": name, "unit": "V", "quantity_kind": kind, "range_min": 0, "range_max": high}


def test_ranges_and_bands_are_recalled_adopted_and_put_on_the_card(lab):
    by = lab.users["technician"]
    with change(by=None):
        procedure = Procedure.objects.create(code="meter", title_en="Meter", title_cs="Měřidlo")
        content = stored_form(Definition(**METER))
        procedure.versions.create(
            number=1, state="approved", content=content, approved_at=timezone.now()
        )
    source = add_equipment(
        lab, "source", "Calibrator", "", "", ("V", None, None, None), role="standard"
    )
    low, high, alternating = add_channels(
        source,
        volts("2 V", "dc_voltage", 2),
        volts("20 V", "dc_voltage", 20),
        volts("AC", "ac_voltage", 20),
    )
    flat = {"uncertainty_constant": "0.002"}
    bands = [
        {"low": "40", "high": "100", **flat},
        {"low": "500", "high": "5000", "points": [["0", "0.01", "0.002"], ["20", "0.01", "0.002"]]},
    ]
    for channel, figures in ((low, flat), (high, flat), (alternating, {"bands": bands})):
        ends = {"range_min": 0, "range_max": channel.range_max}
        save_certificate(
            by=None, values={"channel": channel, **heading("C", 300), **ends, **figures}
        )
    meter = add_equipment(lab, "meter", "Meter", "", "", ("V", None, None, None), role="standard")
    dc, ac = add_channels(meter, volts("DC", "dc_voltage", 20), volts("AC", "ac_voltage", 20))

    def point(channel, at, *shown, **more):
        return {"channel": channel, "nominal": at, "readings": {"indicated": shown}, **more}

    def calibrate(days, *points):
        details = {
            "calibrated_on": days_ago(days),
            "received_on": days_ago(days),
            "condition": "ok",
        }
        details["equipment"] = {"source": source}
        run = start_run(by=by, equipment=meter, procedure=procedure, details=details, points=points)
        return issue(lab, run)

    first = calibrate(50, point(dc, "1", "1.001"), point(dc, "1", "1", "1.007", test="noise"))
    second = calibrate(
        20,
        point(dc, "10", "10.003"),
        point(ac, "10", "10.020", values={"f": "50"}),
        point(ac, "10", "10.050", values={"f": "1000"}),
        point(dc, "10", "10", "10.004", test="noise"),
        point(dc, "20", "20", "19.995", test="noise"),
    )
    adopted = ac.standard_certificates.get()
    assert [(b["low"], b["high"], Decimal(b["points"][0][1])) for b in adopted.bands] == [
        ("50", "50", Decimal("-0.02")),
        ("1000", "1000", Decimal("-0.04")),
    ]
    assert [Decimal(row[1]) for row in dc.standard_certificates.first().points] == [
        Decimal("-0.003")
    ]

    assert recall_of(source, channel=low).keys() == {first.run_id}
    (finding,) = recall_of(source, channel=alternating, shift="0.1").values()
    assert [(c.frequency, Decimal(c.difference)) for c in finding.changes] == [
        ("", 0),
        ("50", Decimal("-0.1")),
        ("1000", Decimal("-0.1")),
    ]
    table = [["0", "0", "0.002"], ["20", "0", "0.002"]]
    (finding,) = recall_of(source, channel=alternating, found_points=table).values()
    assert (finding.outcome, "depend on frequency" in finding.problem["en"]) == ("unknown", True)
    bands[1]["points"][1][1] = "0.5"
    values = {
        "channel": alternating,
        **heading("D", 0),
        "range_min": 0,
        "range_max": 20,
        "bands": bands,
    }
    assert disagreements(save_certificate(by=None, values=values)) == [20]

    def card():
        return [
            (p.note, p.valid_from, p.value or p.table) for p in meter.properties.filter(channel=dc)
        ]

    earlier, noise = (first.number, days_ago(50), "0.007"), [["10", "0.004"], ["20", "0.005"]]
    assert card() == [(second.number, days_ago(20), noise), earlier]
    revision = revise_run(by=by, run=second.run, reason="Mistake")
    replacement = issue(lab, fill_run(by=by, run=revision, details={"remarks": "x"}, reason="x"))
    assert card() == [(replacement.number, days_ago(20), noise), earlier]
    assert ac.standard_certificates.get().number == replacement.number
    withdraw(lab, replacement)
    assert card() == [earlier]
