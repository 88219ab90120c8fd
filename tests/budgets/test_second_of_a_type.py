"""A second multimeter needs its serial number, the room, its inspection and its readings."""

import pytest

from budgets.procedures.library import install_library, library_definition
from budgets.runs.assembly import assemble
from budgets.runs.models import Run
from certificates.demo import issue
from instruments.equipment.models import Channel
from instruments.standards.demo import add_certificate
from tests.support.api import Api

ROOM = {"room_temperature": "23.0", "room_humidity": "45"}
BANDS = [{"frequency_low": "45", "frequency_high": "65"}, {"frequency_low": "65"}]
# Channel, nominal value, frequency, and the limit there, worked out from the rows below.
POINTS = [
    ("DC", "10", "", 0.001 * 10 + 0.002),
    ("AC", "10", "50", 0.005 * 10 + 0.002),
    ("AC", "10", "1000", 0.01 * 10 + 0.002),
    ("R", "10", "", 0.02),
]


def channels(direct, alternating, resistance):
    scale = {"range_min": "0", "range_max": "20", "resolution": "0.001"}
    return [
        {"name": "DC", "unit": "V", "quantity_kind": "dc_voltage", "limits": direct, **scale},
        {"name": "AC", "unit": "V", "quantity_kind": "ac_voltage", "limits": alternating, **scale},
        {"name": "R", "unit": "Ω", "limits": resistance, **scale},
    ]


@pytest.fixture
def api(lab):
    install_library(["multimeter"])
    return Api(lab.users["technician"])


def add_calibrator(lab, api):
    stated = [{"percent_of_reading": "0.005"}]
    body = {"name": "Calibrator", "serial_number": "C-1", "channels": channels(*[stated] * 3)}
    calibrator = api.post("standards/", body, expect=201)
    for channel in Channel.objects.filter(equipment=calibrator["id"]):
        table = {"points": [[at, "0", "0.0002", "2"] for at in ("0", "20")]}
        if channel.name == "AC":
            table = {"bands": [{"low": "40", "high": "2000", **table}]}
        add_certificate(lab, channel.equipment, "C-2026", channel=channel, **table)
    return calibrator


def inspection():
    return {check.name: "pass" for check in library_definition("multimeter").checks}


def first_multimeter(lab, api):
    """Described from nothing, and calibrated."""
    limits = channels(
        [{"percent_of_reading": "0.1", "digits": "2"}],
        [
            {**b, "percent_of_reading": p, "digits": "2"}
            for b, p in zip(BANDS, ("0.5", "1"), strict=True)
        ],
        [{"absolute": "0.02"}],
    )
    card = {"name": "Multimeter", "type": "DM-20", "manufacturer": "Sample", "serial_number": "1"}
    card |= {"limits_source": "Sheet DM-20", "channels": limits}
    first = api.post("instruments/", card, expect=201)
    ids = {channel["name"]: channel["id"] for channel in first["channels"]}
    points = [
        {"channel": ids[name], "nominal": nominal, "readings": {"indicated": ["10.002"]}}
        | ({"values": {"frequency": frequency}} if frequency else {})
        for name, nominal, frequency, _limit in POINTS
    ]
    body = {"equipment": first["id"], "procedure": "multimeter", "points": points}
    body["equipment_used"] = {"calibrator": {"equipment": add_calibrator(lab, api)["id"]}}
    run = api.post("runs/", {**body, "values": ROOM, "checks": inspection()}, expect=201)
    api.post(f"runs/{run['id']}/submit/", expect=200)
    return first


def test_a_second_multimeter_needs_only_what_is_its_own(lab, api):
    first = first_multimeter(lab, api)
    made = api.post("equipment-types/from-equipment/", {"equipment": first["id"]}, expect=201)

    second = api.post(
        "instruments/", {"equipment_type": made["id"], "serial_number": "2"}, expect=201
    )
    run = api.post("runs/", {"equipment": second["id"]}, expect=201)
    readings = [{"key": p["key"], "readings": {"indicated": ["10.030"]}} for p in run["points"]]
    api.patch(run["url"], {"values": ROOM, "checks": inspection(), "points": readings}, expect=200)

    dossier = assemble(Run.objects.get(pk=run["id"]))
    own = dossier.measurement.channels
    assert {(c.serial_number, c.limits_of, c.limits_source) for c in own} == {
        ("2", "type", "Sheet DM-20")
    }
    for point, result, (name, nominal, frequency, limit) in zip(
        dossier.measurement.points, dossier.results.points, POINTS, strict=True
    ):
        assert (own[point.channel].channel_name, point.nominal) == (name, nominal)
        assert point.values.get("frequency", "") == frequency
        (key,) = result.equipment["calibrator"]
        assert dossier.measurement.equipment[key].channel_name == name
        assert float(result.judgement.upper) == pytest.approx(limit, rel=0.004)
        assert result.verdict == ("pass" if limit > 0.030 else "fail")
    certificate = issue(lab, Run.objects.get(pk=run["id"]))

    api.patch(f"type-channels/{made['channels'][0]['id']}/", {"limits": []}, expect=200)
    assert api.get(run["url"], expect=200)["results"]["verdict"] == "fail"
    certificate.refresh_from_db()
    assert certificate.snapshot["measurement"]["channels"][0]["limits"]

    third = {"equipment_type": made["id"], "serial_number": "3"}
    third = api.post("instruments/", third, expect=201)
    again = api.post("runs/", {"equipment": second["id"]}, expect=201)
    api.post(f"{again['url']}join/", {"equipment": third["id"], "prefill": True}, expect=201)
    joined = Run.objects.get(equipment=third["id"])
    assert joined.setup.steps.count() == len(POINTS)
    assert [own.channel.name for own in joined.points.order_by("step")] == ["AC", "AC", "R"]
