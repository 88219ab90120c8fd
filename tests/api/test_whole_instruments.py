"""One certificate for a whole instrument, from its registration to its issue."""

import math
from datetime import timedelta

import pytest
from django.utils import timezone

from budgets.procedures.library import install_library, library_definition
from budgets.runs.worked_examples import example_equipment, example_instrument
from tests.support.api import Api, fields_of
from tests.support.pdf import pdf_text

ROOM = {"room_temperature": "22.0", "room_humidity": "45"}


@pytest.fixture
def bench(lab):
    return Api(lab.users["technician"])


@pytest.fixture
def issue(lab, bench):
    def issue(run):
        """The issued run, and the text of its certificate."""
        seen = bench.post(run["url"] + "submit/", expect=200)["fingerprint"]
        assert seen == bench.get(run["url"], expect=200)["fingerprint"]
        manager = Api(lab.users["manager"], may_approve=True)
        issued = manager.post(run["url"] + "approve/", {"fingerprint": seen}, expect=200)
        pdf = bench.get(bench.get(f"certificates/{issued['certificate']}/", expect=200)["pdf"])
        return issued, " ".join(pdf_text(pdf.content).split())

    return issue


def certified(number, **figures):
    day = timezone.localdate() - timedelta(days=30)
    dates = {"calibrated_on": day, "valid_until": day + timedelta(days=365)}
    return {"number": number, "issuer": "Sample Institute", **dates, **figures}


def register(bench, name, role, *channels):
    """Its id, and those of its channels by name."""
    card = bench.post("equipment/", {"name": name, "roles": [role]}, expect=201)
    first = bench.all(f"channels/?equipment={card['id']}")[0]
    made = [bench.patch(first["url"], channels[0], expect=200)]
    made += [
        bench.post("channels/", {"equipment": card["id"], **c}, expect=201) for c in channels[1:]
    ]
    return card["id"], {channel["name"]: channel["id"] for channel in made}


def scale(name, unit, kind, low, high, resolution=None, limits=()):
    ends = {"range_min": low, "range_max": high, "resolution": resolution}
    return {"name": name, "unit": unit, "quantity_kind": kind, **ends, "limits": list(limits)}


def start(bench, code, instrument, **rest):
    install_library([code])
    checks = {check.name: "pass" for check in library_definition(code).checks}
    body = {"equipment": instrument, "procedure": code, "checks": checks, "language": "en"}
    return bench.post("runs/", {**body, **rest}, expect=201)


def errors(run, name="E"):
    return [p["figures"][name] for p in run["results"]["points"] if not p["is_side"]]


def test_a_multimeter_has_each_points_own_limits_and_channel_of_the_calibrator(bench, issue):
    low, high = ({"frequency_low": a, "frequency_high": b} for a, b in ((40, 400), (400, 5000)))
    calibrator, sources = register(
        bench,
        "Sample calibrator",
        "standard",
        scale("DC 33 V", "V", "dc_voltage", -33, 33, limits=[{"absolute": "0.0006"}]),
        scale("DC 3.3 V", "V", "dc_voltage", "-3.3", "3.3", limits=[{"absolute": "0.0001"}]),
        scale(
            *("AC 33 V", "V", "ac_voltage", 1, 33),
            limits=[{"absolute": "0.002", **low}, {"absolute": "0.005", **high}],
        ),
        scale("3300 Ω", "Ω", "resistance", 0, 3300, limits=[{"absolute": "0.1"}]),
        scale("DC 330 V", "V", "dc_voltage", -330, 330, limits=[{"absolute": "0.01"}]),
    )
    bands = [
        {"low": 40, "high": 400, "uncertainty_constant": "0.004"},
        {"low": 400, "high": 5000, "uncertainty_constant": "0.008"},
    ]
    for number, name, ends, figures in (
        ("S-DC-33", "DC 33 V", (-33, 33), {"uncertainty_constant": "0.001"}),
        ("S-DC-3", "DC 3.3 V", ("-3.3", "3.3"), {"uncertainty_constant": "0.0002"}),
        ("S-AC", "AC 33 V", (1, 33), {"bands": bands}),
        ("S-R", "3300 Ω", (0, 3300), {"uncertainty_constant": "0.2"}),
        ("S-UNUSED", "DC 330 V", (-330, 330), {"uncertainty_constant": "0.01"}),
    ):
        where = {"channel": sources[name], "range_min": ends[0], "range_max": ends[1]}
        bench.post("standard-certificates/", certified(number, **where, **figures), expect=201)
    meter, own = register(
        bench,
        "Sample multimeter",
        "instrument",
        scale("DC", "V", "dc_voltage", -20, 20, "0.0001", [{"percent_of_reading": "0.1"}]),
        scale(
            *("AC", "V", "ac_voltage", 0, 20, "0.001"),
            [{"percent_of_reading": "0.5", **low}, {"percent_of_reading": "2", **high}],
        ),
        scale("R", "kΩ", "resistance", 0, 2, "0.0001", [{"digits": "20"}]),
        scale("Current", "A", "dc_current", 0, 10, "0.01"),
    )
    # The channel, value, frequency and reading; the calibrator's channel, U and limit; the step.
    table = [
        ("DC", "2", "", "2.0000", "DC 3.3 V", 0.0002, 0.0001, 0.0001),
        ("DC", "18", "", "18.0040", "DC 33 V", 0.001, 0.0006, 0.0001),
        ("AC", "10", "50", "10.100", "AC 33 V", 0.004, 0.002, 0.001),
        ("AC", "10", "1000", "10.100", "AC 33 V", 0.008, 0.005, 0.001),
        ("R", "1", "", "1.0010", "3300 Ω", 0.0002, 0.0001, 0.0001),
    ]
    points = [
        {
            "key": f"p{number}",
            "channel": own[channel],
            "nominal": nominal,
            "values": {"frequency": frequency},
            "readings": {"indicated": [reading]},
        }
        for number, (channel, nominal, frequency, reading, *_rest) in enumerate(table)
    ]
    run = start(
        *(bench, "multimeter", meter),
        equipment_used={"calibrator": {"equipment": calibrator}},
        specification={"limits": "card"},
        values=ROOM,
        points=points,
    )
    slip = {"points": [{"key": "p2", "values": {"frequency": "5O"}}]}
    assert fields_of(bench.patch(run["url"], slip, expect=400)) == ["points[0].values.frequency"]
    foreign = {"points": [{"key": "p0", "equipment_used": {"calibrator": [own["DC"]]}}]}
    refused = bench.patch(run["url"], foreign, expect=400)
    assert fields_of(refused) == ["points[0].equipment_used.calibrator"]

    run, text = issue(run)
    assert [point["test"] for point in run["points"]] == ["", "", "ac", "ac", ""]
    used = [point["equipment_used"]["calibrator"] for point in run["points"]]
    assert used == [[sources[row[4]]] for row in table]
    for error, (_c, nominal, _f, reading, _s, stated, limit, step) in zip(
        errors(run), table, strict=True
    ):
        u = math.hypot(stated / 2, limit / math.sqrt(3), step / math.sqrt(12))
        assert float(error["value"]) == pytest.approx(float(reading) - float(nominal), abs=1e-9)
        assert error["budget"]["standard_uncertainty"] == pytest.approx(u, rel=1e-3)
    judged = [point["judgement"] for point in run["results"]["points"]]
    limits = [0.002, 0.018004, 0.0505, 0.202, 0.002]
    assert [float(one["upper"]) for one in judged] == pytest.approx(limits, rel=0.01)
    assert [one["verdict"] for one in judged] == ["pass", "pass", "fail", "pass", "pass"]
    assert all(number in text for number in ("S-DC-33", "S-AC", "S-R")) and "S-UNUSED" not in text

    certificate = f"certificates/{run['certificate']}/"
    answers = [run, *(bench.get(certificate + part, expect=200) for part in ("", "results/"))]
    assert [answer["verdict_is_partial"] for answer in answers] == [True] * 3
    assert "not calibrated: Current" in text
    bench.patch(f"channels/{own['R']}/", {"limits": [{"digits": "5"}]}, expect=200)
    revision = bench.post(certificate + "replace/", {"reason": "A typing error"}, expect=201)
    problems = revision["results"]["problems"]
    assert "changed_limits" in [problem["code"] for problem in problems]


def test_a_balance_goes_from_raw_readings_to_the_guides_uncertainties(bench, issue):
    """EURAMET cg-18 v4.0, H1: not adjusted, and the room's range of temperature unknown."""
    weights, _first = register(bench, "Sample weights", "standard", {"unit": "g"})
    stated = {20: ("0", "0.000024"), 50: ("0", "0.000030"), 100: ("-0.0001", "0.000050")}
    pieces = [
        {"nominal": nominal, "correction": correction, "uncertainty": u, "accuracy_class": "E2"}
        for nominal, (correction, u) in {**stated, 200: ("0.0001", "0.00010")}.items()
    ]
    of_the_set = certified("S-E2", equipment=weights, pieces=pieces)
    recorded = bench.post("standard-certificates/sets/", of_the_set, expect=200)["pieces"]
    sizes = {one["channel"]: n for one, n in zip(recorded, (20, 50, 100, 200), strict=True)}
    balance, _own = register(
        bench, "Sample balance", "instrument", scale("", "g", "mass", 0, 220, "0.0001")
    )
    read = {0: "0.0000", 50: "50.0004", 100: "100.0006", 150: "150.0009", 220: "220.0014"}
    repeated = ["100.0006", "100.0003", "100.0005", "100.0004", "100.0005"]
    places = ("centre", "front_left", "back_left", "back_right", "front_right")
    off_centre = (["100.0006"], ["100.0004"], ["100.0005"], ["100.0007"], ["100.0005"])
    points = [
        {"test": "repeatability", "nominal": 100, "readings": {"indication": repeated}},
        {
            "test": "eccentricity",
            "nominal": 100,
            "readings": dict(zip(places, off_centre, strict=True)),
        },
        *({"nominal": load, "readings": {"indication": [text]}} for load, text in read.items()),
    ]
    run = start(
        *(bench, "weighing-instrument", balance),
        equipment_used={"weights": {"equipment": weights}},
        values={**ROOM, "place": "Sample room", "adjustment": "none", "drift_factor": "1.25"},
        points=points,
    )
    run, text = issue(run)
    loads = [[sizes[n] for n in point["equipment_used"]["weights"]] for point in run["points"][2:]]
    assert [sorted(load) for load in loads] == [[], [50], [100], [50, 100], [20, 200]]
    assert [float(e["value"]) for e in errors(run)] == [0, 0.0004, 0.0007, 0.0010, 0.0013]
    expanded = ["0.00034", "0.00093", "0.0018", "0.0027", "0.0039"]
    assert [error["expanded_uncertainty"] for error in errors(run)] == expanded
    assert all(word in text for word in ("0.00034", "0.0039", "Repeatability", "S-E2"))
    assert "Place of calibration Sample room" in text


def sample_equipment(lab, code):
    instrument = example_instrument(lab, code)
    used = example_equipment(lab, code).items()
    return instrument, {role: {"equipment": lab.records[key].pk} for role, key in used}


def test_a_thermo_hygrometer_has_both_quantities_on_one_certificate(lab, bench, issue):
    instrument, used = sample_equipment(lab, "thermo-hygrometer")
    warmth = {"reference": ["22.98", "23.00"], "indicated": ["23.2", "23.2"]}
    # With the standards' corrections of −0.03 °C and 0.01 °C, these are 12 °C and 23 °C.
    damp = {"dew": ["12.03"] * 2, "air": ["22.99"] * 2, "indicated": ["51.0", "51.0"]}
    points = [
        {"nominal": 23, "readings": warmth},
        {"nominal": 50, "test": "dew_point", "readings": damp},
    ]
    run = start(
        bench, "thermo-hygrometer", instrument.pk, equipment_used=used, values=ROOM, points=points
    )
    run, text = issue(run)
    temperature, humidity = errors(run)
    assert (float(temperature["value"]), temperature["unit"]) == (0.2, "°C")
    # Sonntag's formula gives 49.903 % there.
    assert humidity["budget"]["value"] == pytest.approx(51 - 49.903, abs=0.001)
    assert all(figure["expanded_uncertainty"] in text for figure in (temperature, humidity))


def test_a_pressure_gauge_has_one_result_for_the_series_at_each_pressure(lab, bench, issue):
    instrument, used = sample_equipment(lab, "pressure-gauge")
    rising = {0: "0.000", 4: "4.010", 8: "8.020", 12: "12.030", 16: "16.040"}
    falling = {16: "16.040", 12: "12.040", 8: "8.040", 4: "4.020", 0: "0.000"}
    points = [
        {"nominal": pressure, "series": series, "readings": {"indicated": [text]}}
        for series, read in (("m1", rising), ("m2", falling))
        for pressure, text in read.items()
    ]
    settings = {"sequence": "C", "display": "digital", "setting": "standard"}
    run = start(
        *(bench, "pressure-gauge", instrument.pk),
        equipment_used=used,
        values={**ROOM, **settings, "medium": "oil", "height": "0"},
        specification={"tolerance_class": "1"},
        points=points,
    )
    run, text = issue(run)
    results = run["results"]["points"]
    assert [len(point["joined"]) for point in results] == [2] * 5
    # The standard's correction is 0.002 bar at 20 bar, and U is at least 0.30 % of the span.
    means = [(float(rising[p]) + float(falling[p])) / 2 - p * 1.0001 for p in rising]
    found = errors(run, library_definition("pressure-gauge").result)
    assert [error["budget"]["value"] for error in found] == pytest.approx(means, abs=1e-6)
    assert {error["expanded_uncertainty"] for error in found} == {"0.048"}
    assert run["results"]["verdict"] == "pass" and "Hysteresis" in text
