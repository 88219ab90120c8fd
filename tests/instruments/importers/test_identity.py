"""Headings and numbers of other programs' registers, and which instrument a row means."""

import json

import pytest
from django.core.management import CommandError

from calibration_lab.imports.importers import IMPORTERS
from calibration_lab.imports.services import import_at_once
from instruments.equipment.models import Equipment, EquipmentType
from instruments.equipment.services import save_equipment
from tests.instruments.importers.test_command import run
from tests.instruments.importers.test_importers import load


def dry_run(tmp_path, text, *arguments):
    (tmp_path / "a.csv").write_text(text, "utf-8")
    return json.loads(run(tmp_path / "a.csv", "--dry-run", *arguments))


def report(text):
    importer = IMPORTERS["instruments"]
    return import_at_once(by=None, importer=importer, content=text.encode(), file_name="a")[
        0
    ].report


@pytest.mark.parametrize(
    "headings",
    [
        "Gage_ID;Gage Description;Mfg;Model #;Gage S/N;Date Calibrated;Cal Freq (months);Cal Due",
        "Asset #;Item name;Mfr.;Model No.;S/N;Last Cal. Date;Cal cycle;Next due",
        "Číslo měřidla;Popis měřidla;Výrobce;Typ;V. č.;Naposledy kalibrováno;Periodicita;Platí do",
    ],
)
def test_the_headings_of_gauge_lists(tmp_path, headings):
    text = f"{headings}\nG-7;Micrometer;Sample Tools;M25;0815;2026-02-03;6;2026-08-03"
    (row,) = dry_run(tmp_path, text, "--all-fields")
    assert {name: value for name, value in row.items() if value} == {
        "inventory_number": "G-7",
        "name": "Micrometer",
        "manufacturer": "Sample Tools",
        "type": "M25",
        "serial_number": "0815",
        "last_calibrated": "2026-02-03",
        "interval_months": "6",
    }


def test_a_dry_run_prints_days_and_takes_a_unit(tmp_path):
    rows = dry_run(tmp_path, "Name;Interval\nA;6\nB;1 year", "--unit", "B=weeks")
    assert [(r["interval_months"], r["interval_days"]) for r in rows] == [("", "42"), ("12", "")]


def test_a_later_calibration_in_a_column_that_is_left_out_is_asked_about(tmp_path):
    text = "Name;Last calibration;Date calibrated\nA;2025-03-14;"
    assert dry_run(tmp_path, text + "2024-03-14")[0]["last_calibrated"] == "2025-03-14"
    with pytest.raises(CommandError, match="has a later calibration than column B"):
        dry_run(tmp_path, text + "2026-03-14")
    for answer, day in [("C-last=B", "2025-03-14"), ("C-last=C", "2026-03-14")]:
        (row,) = dry_run(tmp_path, text + "2026-03-14", "--answer", answer)
        assert row["last_calibrated"] == day
    with pytest.raises(CommandError, match=r"column C .* is ambiguous"):
        dry_run(tmp_path, text + "03/04/2026", "--answer", "C-last=C")


def test_placeholders_are_no_numbers(tmp_path):
    none = "NSN|n.s.n.|Unknown|N/A|none|bez v. č.|b. č.|neuvedeno|není uvedeno|-|?|No S/N|xxx|TBD"
    real = "0|BC|NA1|NS|X|N0|NSN-12|UN|C|ID"
    lines = [f"Gauge;{text};{text}" for text in f"{none}|{real}".split("|")]
    rows = dry_run(tmp_path, "\n".join(["Name;Serial;Asset no", *lines]), "--all-fields")
    expected = [""] * len(none.split("|")) + real.split("|")
    assert [row["serial_number"] for row in rows] == expected
    assert [row["inventory_number"] for row in rows] == expected


def test_a_placeholder_that_was_stored_earlier_makes_no_duplicate(db):
    values = {"name": "Rule", "type": "R1", "serial_number": "NSN", "roles": ["instrument"]}
    save_equipment(by=None, values=values)
    text = "Name;Type;Serial\nRule;R1;NSN\nRule;R1;NSN\nRule;R1;unknown\nTape;R1;NSN"
    assert load("instruments", text) == (3, 0, 1)
    assert load("instruments", text) == (0, 0, 4)


def test_a_new_tag_updates_a_known_instrument(db):
    headings = "Customer;Name;Type;Serial;Asset no\n"
    assert load("instruments", headings + "A;Scale;V1;7;T-1\nB;Scale;V1;7;T-1") == (2, 0, 0)
    changed = report(headings + "A;Scale;V1;7;T-2")
    assert (changed["created"], changed["changes"]) == (
        0,
        ["Scale (7): inventory number: T-1 → T-2"],
    )
    assert Equipment.objects.get(customer__name="B").inventory_number == "T-1"
    assert load("instruments", headings + "A;Scale;V2;7;T-3") == (1, 0, 0)
    assert load("instruments", headings + "A;Scale;V1;8;T-2") == (1, 0, 0)


def test_tags_tell_apart_instruments_that_share_a_serial_number(db):
    headings = "Name;Type;Serial;Asset no\n"
    assert load("instruments", headings + "Weight;W;1;T-1") == (1, 0, 0)
    assert load("instruments", headings + "Weight;W;1;T-2\nWeight;W;1;T-1") == (1, 0, 1)
    third = report(headings + "Weight;W;1;T-3")
    assert third["created"] == 1 and "several have their serial number" in " ".join(third["notes"])


def test_a_second_import_changes_the_unit_of_an_interval(db):
    def stored(interval, due=""):
        load("instruments", f"Name;Serial;Last cal;Interval;Due\nA;1;2026-01-01;{interval};{due}")
        gauge = Equipment.objects.get()
        return gauge.interval_months, gauge.interval_days, str(gauge.due_on)

    assert stored("") == (None, None, "None")
    assert stored("6", "2026-07-01") == (6, None, "2026-07-01")
    assert stored("", "2026-09-01") == (6, None, "2026-07-01")
    assert stored("6 weeks") == (None, 42, "2026-02-12")
    assert stored("annual") == (12, None, "2027-01-01")


def test_the_catalogue_takes_days_and_hands_them_on(db):
    headings = "Maker;Type;Name;Interval\n"
    assert load("types", headings + "Sample;G1;Gauge;1x ročně") == (1, 0, 0)
    assert load("types", headings + "Sample;G1;Gauge;90 dní") == (0, 1, 0)
    assert load("instruments", headings + "Sample;G1;Gauge;") == (1, 0, 0)
    for model in (EquipmentType, Equipment):
        assert model.objects.values_list("interval_months", "interval_days").get() == (None, 90)
