"""Whose each column of a log is, and which plateau is which point's."""

import pytest
from django.urls import reverse

from budgets.runs.assembly import assemble
from budgets.runs.entry import fill_run
from budgets.runs.logs import files
from budgets.runs.logs.filling import fill_from_logs
from budgets.runs.logs.plan import Plan
from budgets.runs.models import Reading
from calibration_lab.errors import Conflict
from instruments.equipment.demo import add_equipment
from instruments.equipment.models import Channel
from instruments.standards.demo import add_certificate
from tests.support.logs import (
    column,
    drop,
    errors,
    loading,
    logger,
    stairs,
    targets,
    warnings,
)


@pytest.fixture
def by(lab):
    return lab.users["technician"]


def test_each_probe_of_a_logger_gets_its_points(lab, by):
    card = logger(lab, "70001")
    card.channels.update(name="A")
    Channel.objects.create(equipment=card, name="B", unit="°C", resolution="0.01")
    (run,) = loading(lab, [card], ["0", "20"])
    drop(lab, run, {"T [°C]": stairs([0, 20])}, "E-01")
    drop(lab, run, {"B [°C]": stairs([0, 20], 0.3), "A [°C]": stairs([0, 20], 0.1)}, "70001")
    fill_from_logs(by=by, run=run)
    dossier = assemble(run)
    names = [
        dossier.measurement.channels[one.channel].channel_name for one in dossier.results.points
    ]
    found = sorted(zip(names, (round(float(one), 1) for one in errors(run)), strict=True))
    assert found == [("A", 0.1), ("A", 0.1), ("B", 0.3), ("B", 0.3)]
    assert fill_from_logs(by=by, run=run) == 0


def test_a_choice_of_column_serves_the_type_now_and_next_time(lab, by):
    def dropped(*serials):
        runs = loading(lab, [logger(lab, serial) for serial in serials])
        for serial in serials:
            columns = {"Case [°C]": stairs(error=-9), "Air [°C]": stairs(error=0.1)}
            drop(lab, runs[0], columns, serial, f"{serial}.csv")
        return runs[0]

    run = dropped("70001", "70002")
    assert set(targets(run).values()) == {""}
    air = Plan(run).sources[1].series
    files.assign_series(by=by, run=run, series=air, target=f"{run.pk}/{run.channel_id}/indicated")
    assert targets(run)["70002.csv: Air"] == "Logger (70002)"
    assert targets(run)["70002.csv: Case"] == ""
    fill_from_logs(by=by, run=run)
    assert targets(dropped("70003")) == {
        "70003.csv: Case": "",
        "70003.csv: Air": "Logger (70003)",
    }


def test_a_stray_logger_is_never_taken_for_the_standard(lab, technician):
    (run,), stray = loading(lab, [logger(lab, "70001")]), logger(lab, "70002")
    drop(lab, run, {"T [°C]": stairs()}, name="export 70001.csv")
    drop(lab, run, {"T [°C]": stairs(error=0.2)}, "70002", "70001.csv")
    assert targets(run) == {"export 70001.csv: T": "Logger (70001)", "70001.csv: T": ""}
    address = reverse("run_logs", args=[run.pk])
    assert "The files name instruments that the set-up lacks" in technician.get(address).text
    technician.post(address, {"join": stray.pk})
    assert targets(run)["70001.csv: T"] == "Logger (70002)"


def test_a_unit_that_is_not_known_is_never_taken_for_the_runs(lab, by):
    (run,) = loading(lab, [logger(lab, "70001")])
    series = drop(lab, run, {"T [grd]": stairs()}, "70001").series.get()
    assert targets(run) == {"log.csv: T [grd]": ""}
    own = f"{run.pk}/{run.channel_id}/indicated"
    files.assign_series(by=by, run=run, series=series, target=own)
    with pytest.raises(Conflict, match="“grd” cannot be converted"):
        fill_from_logs(by=by, run=run)
    files.assign_series(by=by, run=run, series=series, unit="Deg C")
    fill_from_logs(by=by, run=run)
    assert "although the file says grd" in warnings(run)["log_read_otherwise"]


def test_a_column_without_a_number_is_the_standards_only_once_that_is_confirmed(
    lab, by, technician
):
    def dropped(serial):
        (run,) = loading(lab, [logger(lab, serial)])
        drop(lab, run, {"T [°C]": stairs(error=0.1)}, serial)
        drop(
            lab, run, {"Setpoint [°C]": stairs(), "Probe [°C]": stairs(error=0.01)}, name="bath.csv"
        )
        return run

    for run in (dropped("70001"), dropped("70002")):
        (guess,) = Plan(run).guesses
        assert str(guess) == "bath.csv: Probe"
        with pytest.raises(Conflict, match="Confirm it"):
            fill_from_logs(by=by, run=run)
        technician.post(reverse("run_logs", args=[run.pk]), {"confirm": guess.series.pk})
        fill_from_logs(by=by, run=run)
        assert {one.text for one in column(None).filter(setup=run.setup)} == {"20.01"}


def test_a_scanners_columns_go_by_their_headings_and_its_own_number_is_no_contradiction(lab, by):
    runs = loading(lab, [logger(lab, "PT-1"), logger(lab, "PT-10")])
    columns = {"101 <E-01> (C)": stairs(), "102 <PT-10> (C)": stairs(error=0.2)}
    drop(lab, runs[0], {**columns, "103 <PT-1> (C)": stairs(error=0.1)}, "MY44012345")
    fill_from_logs(by=by, run=runs[0])
    assert [{one.text for one in column(run)} for run in runs] == [{"20.10"}, {"20.20"}]
    assert "log_read_otherwise" not in warnings(runs[0])


def test_one_thermometer_serves_points_of_temperature_and_of_humidity(lab, by):
    """The humidity stays at 50 % while the chamber goes from 15 to 30 °C."""
    card = logger(lab, "70001")
    card.channels.update(name="t")
    humidity = Channel.objects.create(
        equipment=card, name="RH", unit="%", quantity_kind="relative_humidity"
    )
    add_equipment(lab, "mirror", "Mirror", "", "M-01", ("°C", "-40", "60", None), role="standard")
    (run,) = loading(lab, [card], ["15", "30"], mirror="mirror")
    humid = [
        {"key": f"h{n}", "nominal": n, "test": "dew_point", "channel": humidity}
        for n in ("50", "80")
    ]
    fill_run(by=by, run=run, points=humid)
    air, dew = stairs((15, 30, 30, 25)), stairs((4.7, 18.4, 18.4, 21.3))
    drop(lab, run, {"T [°C]": air}, "E-01")
    drop(lab, run, {"Td [°C]": dew}, "M-01")
    columns = {
        "Temperature [°C]": air,
        "Humidity [%]": stairs((50, 50, 50, 80)),
        "Dew point [°C]": dew,
    }
    drop(lab, run, columns, "70001")
    fill_from_logs(by=by, run=run)
    found = {(one.step.nominal, one.input, one.text) for one in Reading.objects.filter(run=None)}
    assert found == {
        ("15", "reference", "15.00"),
        ("30", "reference", "30.00"),
        *(("50", "air", "30.00"), ("50", "dew", "18.40")),
        *(("80", "air", "25.00"), ("80", "dew", "21.30")),
    }


def test_a_standard_in_ohms_finds_its_points_whatever_their_order(lab, by):
    """A Pt100 of IEC 60751 has 138.51 Ω at 100 °C and 119.40 Ω at 50 °C."""
    scale = ("°C", "0", "100", None)
    probe = add_equipment(lab, "probe", "Pt100", "", "P-022", scale, role="standard")
    coefficients = {"R0": "100", "A": "0.0039083", "B": "-0.0000005775"}
    add_certificate(
        lab,
        probe,
        "VZOR-1",
        characteristic="cvd",
        coefficients=coefficients,
        range_min="0",
        range_max="100",
        uncertainty_constant="0.02",
    )
    (run,) = loading(lab, [logger(lab, "70001")], ["0", "50", "100"], thermometer="probe")
    drop(lab, run, {"R [Ω]": stairs((138.51, 119.40, 100))}, "P-022")
    fill_from_logs(by=by, run=run)
    found = [{one.text for one in column(None, key)} for key in ("p0", "p1", "p2")]
    assert found == [{"100.00"}, {"119.40"}, {"138.51"}]


def test_hours_on_the_bench_are_not_taken_for_a_point_near_the_rooms_temperature(lab, by):
    (run,) = loading(lab, [logger(lab, "70001")], ["25"])
    drop(lab, run, {"T [°C]": stairs((24.9, 24.9, 24.9, 5, 25.1, 40))}, "E-01")
    fill_from_logs(by=by, run=run)
    assert {one.text for one in column(None, "p0")} == {"25.10"}
