import csv
import math
import statistics

import pytest
from lxml import html

from budgets.runs.assembly import assemble
from budgets.runs.demo import example_run
from budgets.runs.sheet.addresses import Address
from budgets.runs.sheet.services import strike_reading
from budgets.runs.workflow import submit_run
from calibration_lab.errors import Conflict
from calibration_lab.imports.importers import IMPORTERS
from calibration_lab.imports.services import import_at_once
from calibration_lab.tables.reader import read_table
from calibration_lab.tables.table import Choices
from instruments.equipment.models import Channel
from tests.support.spreadsheets import FILES, sheets_of, xlsx


@pytest.fixture
def run(lab):
    return example_run(lab, "glass", "glass-thermometer", points=[{"nominal": "40,0"}])


@pytest.fixture
def load(lab):
    def load(run, content, **answers):
        """The counts of new, changed and unchanged readings, or what holds the import back."""
        record, table = import_at_once(
            by=lab.users["technician"],
            importer=IMPORTERS["readings"],
            target=run,
            content=content.encode() if isinstance(content, str) else content,
            file_name="odečty.csv",
            choices=Choices(answers={k.replace("_", "-"): v for k, v in answers.items()}),
        )
        if not table.is_sound:
            return " ".join([*map(str, table.problems), *(q.key for q in table.open_questions)])
        return tuple(record.report[name] for name in ("created", "changed", "unchanged"))

    return load


def stored(run, name="indicated"):
    found = {}
    for reading in run.setup.readings.filter(input=name).select_related("step"):
        found.setdefault(reading.step.key, (reading.step.nominal, []))[1].append(reading.text)
    return list(found.values())


def clean_column(file, name):
    return [row[name] for row in csv.DictReader((FILES / file).read_text().splitlines())]


@pytest.mark.parametrize("file", ["glass-readings.csv", "glass-readings-czech-excel.csv"])
def test_the_twins_give_the_same_readings_and_are_kept(lab, client_as, run, load, file):
    content = (FILES / file).read_bytes()
    assert load(run, content) == (16, 0, 0)
    for name in ("reference", "indicated"):
        assert stored(run, name) == [("40,0", clean_column("glass-readings.csv", name))]
    assert load(run, (FILES / "glass-readings.csv").read_bytes()) == (0, 0, 16)
    client = client_as(lab.users["technician"])
    page = client.get(run.get_absolute_url()).text
    link = page.split('">odečty.csv</a>')[0].rsplit('href="', 1)[1]
    assert client.get(link).content == content


def test_the_anemometer_file_needs_no_question(lab, load):
    run = example_run(lab, "vane", "anemometer", points=[])
    assert load(run, (FILES / "anemometer-readings.csv").read_bytes()) == (20, 0, 0)
    assert stored(run) == [("5", clean_column("anemometer-readings.csv", "indicated"))]


def test_wide_rows_other_units_and_continued_points(run, load):
    rows = [["Jmenovitá hodnota", "Údaj 1 [K]", "Údaj 2 [K]"], [40, (313.2, "0.00"), 313.16]]
    assert load(run, xlsx([*rows, [None, 313.17], [41, 314.15]])) == (4, 0, 0)
    assert stored(run) == [("40,0", ["40.05", "40.01", "40.02"]), ("41", ["41.00"])]


@pytest.mark.parametrize(
    ("answer", "expected"),
    [("join", [["1", "3"], ["2"]]), ("separate", [["1"], ["2"], ["3"]])],
)
def test_a_point_that_comes_again_is_asked_about(run, load, answer, expected):
    text = "nominal;indicated\n40;1\n41;2\n40;3"
    assert load(run, text) == "repeated-points"
    assert load(run, text, repeated_points=answer) == (3, 0, 0)
    assert load(run, text, repeated_points=answer) == (0, 0, 3)
    assert [texts for _nominal, texts in stored(run)] == expected


@pytest.mark.parametrize(("answer", "expected"), [("add", "1234"), ("replace", "34")])
def test_stored_readings_are_not_replaced_unasked(run, load, answer, expected):
    load(run, "nominal;indicated\n40;1\n40;2")
    other = "nominal;indicated\n40;3\n40;4"
    assert (load(run, other), stored(run)[0][1]) == ("stored-readings", ["1", "2"])
    load(run, other, stored_readings=answer)
    assert load(run, other, stored_readings=answer) == (0, 0, 2)
    assert stored(run)[0][1] == list(expected)


def test_readings_taken_for_ones_that_the_run_has_are_not_dropped_unsaid(lab, run, load):
    load(run, "nominal;indicated\n40;1\n40;2")
    record, _table = import_at_once(
        by=lab.users["technician"],
        importer=IMPORTERS["readings"],
        target=run,
        content=b"nominal;indicated\n40;2\n41;3",
        file_name="more.csv",
    )
    assert "At the points 40,0 the run has the same readings" in " ".join(record.report["notes"])


def test_a_longer_file_adds_its_end_and_a_struck_reading_stays_struck(lab, run, load):
    load(run, "nominal;indicated\n40;1\n40;9")
    address = f"run/{run.pk}/step/{run.setup.steps.get().key}/readings/indicated/2"
    strike_reading(by=lab.users["technician"], run=run, address=address, reason="misread")
    assert load(run, "nominal;indicated\n40;1\n40;9\n40;2") == (1, 0, 2)
    readings = run.readings.values_list("text", "struck_reason")
    assert list(readings) == [("1", ""), ("9", "misread"), ("2", "")]


def test_each_channel_has_its_own_unit(run, load):
    other = Channel.objects.create(equipment=run.equipment, name="B", unit="K")
    field = next(f for f in IMPORTERS["readings"].fields_for(run) if f.name == "channel")
    assert [str(names[0]) for names in field.options.values()] == ["main", "B"]
    assert load(run, "channel;nominal;indicated\nmain;40;40,1\nB;40;40,2") == (2, 0, 0)
    assert list(run.points.values_list("channel", flat=True)) == [other.pk]


def test_one_bad_cell_takes_nothing(run, load):
    assert "Row 3, column B" in load(run, "nominal;indicated\n40;40,1\n40;4O,2")
    assert "No column is recognised as" in load(run, "nominal;remark\n40;late")
    assert stored(run) == []


def test_only_a_draft_takes_readings(lab, run, load):
    load(run, (FILES / "glass-readings.csv").read_bytes())
    submit_run(by=lab.users["technician"], run=run)
    run.refresh_from_db()
    with pytest.raises(Conflict):
        load(run, "nominal;indicated\n41;1")


def test_the_template_lists_the_planned_points(lab, client_as, run):
    importer = IMPORTERS["readings"]
    response = client_as(lab.users["technician"]).get(importer.url(run, "import_template"))
    table = read_table(response.getvalue(), importer.fields_for(run))
    assert all(column.target for column in table.columns)
    assert {str(row["nominal"]) for row in table.rows} == {"40.0"}


def test_a_run_exports_its_results_budgets_and_readings(lab, client_as, run, load):
    load(run, (FILES / "glass-readings.csv").read_bytes())
    client, url = client_as(lab.users["auditor"]), f"/runs/{run.pk}/export/"
    sheets = sheets_of(client.get(url))
    typed = [float(text) for text in clean_column("glass-readings.csv", "indicated")]
    headings, *rows = sheets["Uncertainty budgets"]
    lines = {row[headings.index("Symbol")]: dict(zip(headings, row, strict=True)) for row in rows}
    assert lines["t_ind"]["Estimate"] == pytest.approx(statistics.mean(typed), rel=1e-12)
    assert lines["t_ind"]["Standard uncertainty"] == pytest.approx(statistics.stdev(typed) / 8**0.5)
    combined = math.hypot(*(line["Contribution"] or 0 for line in lines.values()))
    assert lines["U"]["Estimate"] == pytest.approx(lines["k"]["Estimate"] * combined)
    assert [row[5] for row in sheets["Readings"] if row[3] == "Indication"] == typed
    assert ("Status", "draft") in [row[:2] for row in sheets["Results"]]
    text = client.get(url, {"export": "csv"}).getvalue().decode()
    assert ";1;40,00;°C;" in text and "Serial number;00412\t" in text


@pytest.mark.parametrize(("answer", "count"), [("add", 3), ("replace", 1)])
def test_another_series_is_taken_whole_though_the_standard_read_the_same(run, load, answer, count):
    headings = "nominal;reference;indicated\n"
    load(run, headings + "40;40,00;40,1\n40;40,00;40,2")
    load(run, headings + "40;40,00;40,3", stored_readings=answer)
    assert [len(stored(run, name)[0][1]) for name in ("reference", "indicated")] == [count] * 2


def test_the_preview_can_be_confirmed_as_it_is_shown(lab, client_as, run):
    client = client_as(lab.users["technician"])
    pasted = {"text": "Jmenovitá hodnota\tÚdaj měřidla\n40\t39,90"}
    url = client.post(f"/imports/new/readings/{run.pk}/", pasted).url
    (form,) = html.fromstring(client.get(url).text).xpath("//form[.//*[@name='confirm']]")
    client.post(url, {**dict(form.form_values()), "confirm": "1"})
    assert stored(run) == [("40,0", ["39.90"])]


def test_an_overload_is_imported_and_blocks_until_it_is_struck_out(lab, run, load):
    heading, good = "nominal;reference;indicated\n", "40;40,001;40,00\n40;40,002;40,01\n"
    assert "“NAN” is not a number" in load(run, f"{heading}{good}40;40,001;NAN\n")
    assert stored(run) == []
    assert load(run, f"{heading}{good}40;40,001;9,9E+37\n") == (6, 0, 0)
    blocks = [p.text.en for p in assemble(run).results.problems if p.severity == "block"]
    assert ["“9.9E+37” is impossible" in text for text in blocks] == [True]
    overload = run.setup.readings.get(input="indicated", position=3)
    address = str(Address("readings", "indicated", 3, run.pk, overload.step.key))
    strike_reading(by=lab.users["technician"], run=run, address=address, reason="Overload")
    assert assemble(run).results.points[0].figures
