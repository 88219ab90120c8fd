"""Random tables in random units and layouts are read rightly or asked about, and mostly rightly.

RANDOM_TABLES=20 runs twenty times as many, and other ones each time.
"""

import os
from collections import Counter

import pytest
from django.db import transaction
from hypothesis import HealthCheck, Phase, given, settings

from budgets.runs.demo import example_run
from calibration_lab.imports.importers import IMPORTERS
from calibration_lab.imports.services import import_at_once
from calibration_lab.tables.fields import Field, Kind
from calibration_lab.tables.reader import read_table
from calibration_lab.tables.table import Choices
from instruments.equipment.models import Equipment
from instruments.standards.models import StandardCertificate
from tests.support.random_tables import COLUMNS, DIFFERENCES, UNITS, samples
from tests.support.spreadsheets import certificate_details

TIMES = int(os.environ.get("RANDOM_TABLES", "1"))


def check(strategy, read, examples):
    """`read` gives the table, and a function for the values that were taken from it."""
    outcomes = Counter()

    @settings(
        max_examples=examples * TIMES,
        derandomize=TIMES == 1,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=[HealthCheck.too_slow],
    )
    @given(strategy)
    def run(sample):
        table, taken = read(sample)
        outcome = "right" if table.is_sound else "asked" if table.open_questions else "refused"
        outcomes[outcome] += 1
        assert outcome != "refused", [*map(str, table.problems), sample]
        for name, meant in sample.meant.items() if table.is_sound else ():
            assert [*map(float, taken[name])] == pytest.approx(meant, rel=1e-9, abs=1e-9), sample

    run()
    print(dict(outcomes))
    assert outcomes["right"] >= 0.8 * outcomes.total()


@pytest.mark.parametrize("kind", COLUMNS)
def test_the_reader(kind):
    def read(sample):
        fields = [
            Field(
                name, name, Kind.NUMBER, known, unit=sample.wanted, difference=name in DIFFERENCES
            )
            for name, (known, _by_hand) in COLUMNS[kind].items()
        ]
        table = read_table(sample.content, fields, Choices(columns=sample.columns))
        return table, {name: [row[name] for row in table.rows] for name in sample.meant}

    check(samples(kind), read, 120)


def load(lab, kind, sample, target, details=None):
    return import_at_once(
        by=lab.users["technician"],
        importer=IMPORTERS[kind],
        content=sample.content,
        file_name="sample",
        target=target,
        details=details,
        choices=Choices(columns=sample.columns),
    )[1]


def test_the_import_of_corrections(lab):
    standard = Equipment.objects.filter(roles__contains=["standard"], channels__unit="°C").first()
    details = certificate_details(standard)

    @transaction.atomic
    def read(sample):
        standard.channels.update(unit=sample.wanted, quantity_kind="")
        table = load(lab, "corrections", sample, standard, details)
        stored = StandardCertificate.objects.filter(number=details["number"]).first()
        columns = zip(*stored.points, strict=True) if stored else ()
        transaction.set_rollback(True)
        return table, dict(zip(sample.meant, columns, strict=False))

    check(samples("corrections", tuple(UNITS)), read, 25)


def test_the_import_of_readings(lab):
    run = example_run(lab, "glass", "glass-thermometer", points=[])

    @transaction.atomic
    def read(sample):
        table = load(lab, "readings", sample, run)
        taken = {name: [] for name in sample.meant}
        for reading in run.setup.readings.select_related("step").order_by("position"):
            taken[f"readings.{reading.input}"].append(reading.text)
            taken["nominal"] += [reading.step.nominal] * (reading.input == "indicated")
        transaction.set_rollback(True)
        return table, taken

    check(samples("readings", ("°C",)), read, 15)
