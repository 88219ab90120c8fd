import pytest

from calibration_lab.imports.services import import_at_once
from calibration_lab.people.models import User
from calibration_lab.tables.table import Choices
from instruments.equipment.models import Equipment
from instruments.importers.instruments import INSTRUMENTS
from tests.support.own_fields import by_key, define, fill, one_of_each_kind, redefine


def load(content, **choices):
    """The report, or else the problems and the keys of the questions."""
    content = content if isinstance(content, bytes) else content.encode()
    record, table = import_at_once(
        by=None, importer=INSTRUMENTS, content=content, file_name="a", choices=Choices(**choices)
    )
    if table.is_sound:
        return record.report
    return [*map(str, table.problems), *(question.key for question in table.open_questions)]


def values_of(serial_number):
    return Equipment.objects.get(serial_number=serial_number).own_fields


def test_a_label_in_either_language_heads_a_column(db):
    fields = one_of_each_kind()
    headings = "Název;Výr. č.;STREDISKO;Price (CZK);Pořízeno;Kritické;Místo\n"
    report = load(headings + "Váha;1;0420;1 200,50;4. 3. 2026;ano;výroba\nVáha;2;;007;-;NE;A-")
    assert not any("left out" in note for note in report["notes"])
    first = by_key(fields, "0420", "1200.50", "2026-03-04", True, "Výroba | Production")
    assert values_of("1") == first
    assert values_of("2") == {fields[1].key: "007", fields[3].key: False, fields[4].key: "A-"}

    report = load(headings + "Váha;1;;;;ne;-\nVáha;2;;007;;;A-")
    assert (report["changes"], report["unchanged"]) == (["Váha (1): Critical: yes → no"], 1)
    assert values_of("1") == {**first, fields[3].key: False}


def test_bad_cells_are_named_and_ambiguous_ones_asked_about(db):
    one_of_each_kind()
    rows = ["A;1;;much;;", "B;2;;;perhaps;", "C;3;;;;Roof", "D;4;x;;;A+", "D;4;y;;;A-"]
    assert load("\n".join(["Name;Serial;Channel;Price (CZK);Critical;Place", *rows])) == [
        "Row 2, column D (Price (CZK)): “much” is not a number.",
        "Row 3, column E (Critical): “perhaps” is neither yes nor no.",
        "Row 4, column F (Place): “Roof” is none of these: Production, A+, A-.",
        "Row 6, column F (Place): Row 5 has the same instrument with another value here.",
    ]
    assert load("Name;Price (CZK);Bought on\nA;1,500;3/4/2026") == ["B-comma", "C-date"]


def test_a_file_that_imported_before_is_read_as_before(db):
    """Its owner is still the customer, its due dates still show that the interval is in weeks, its
    decimal comma is not doubted, and a row with only an own field is no instrument."""
    owner, due, weight = (
        define("Owner"),
        define("Next due", kind="date"),
        define("Mass", kind="number"),
    )
    report = load(
        "Owner;Name;Serial;Resolution;Range to;Interval;Last cal;Next due;Mass\n"
        "Sample Ltd;Scale;1;0,5;1,500;6;2026-01-01;2026-02-12;2.5\n"
        ";;;;;;;;2.5"
    )
    scale = Equipment.objects.get()
    assert (report["created"], scale.customer.name, scale.interval_days) == (1, "Sample Ltd", 42)
    assert str(scale.channels.get().range_max) == "1.500"
    assert scale.own_fields == {due.key: "2026-02-12", weight.key: "2.5"}
    load("Owner;Name;Serial\nJan Vzorek;Scale;2", columns={"A": owner.name})
    assert values_of("2") == {owner.key: "Jan Vzorek"}


@pytest.mark.parametrize(("form", "language"), [("xlsx", "en"), ("csv", "cs")])
def test_an_export_imports_again_with_the_same_values(lab, technician, form, language):
    fields = [*one_of_each_kind(), define("Owner", "Vlastník"), define("Notes", "Poznámky")]
    values = by_key(fields, "0420", "12.50", "2026-03-04", False, "Výroba | Production", "Jan", "x")
    define("Due date", "Termín kalibrace", kind="date")  # Empty, unlike the export's own column.
    retired, glass = define("Shelf", "Police"), lab.records["glass"]
    fill(glass, {**values, retired.key: "B2"})
    redefine(retired, is_active=False)
    User.objects.update(language=language)
    asked = {"export": form, "q": glass.serial_number}
    content = technician.get("/equipment/", asked).getvalue()
    assert form == "xlsx" or "Police (vyřazené pole)" in content.decode()
    assert load(content)["unchanged"] == 1
    fill(glass, dict.fromkeys(values))
    assert load(content)["changed"] == 1
    assert values_of(glass.serial_number) == {**values, retired.key: "B2"}
