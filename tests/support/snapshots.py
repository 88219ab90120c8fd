"""A snapshot of a library procedure's worked example, made without a database."""

from datetime import date

from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Measurement
from budgets.software import software_versions
from certificates.snapshot import Snapshot
from tests.support.library import varied


def example_snapshot(code, change=lambda measurement: None, **stated):
    """`change` may alter the example's measurement, as a dictionary."""
    definition, typed = library_definition(code), varied(code).model_dump()
    change(typed)
    return snapshot_of(definition, Measurement(**typed), **stated)


def snapshot_of(definition, measurement, **stated):
    results = evaluate(definition, measurement)
    assert [p for p in results.problems if p.severity == "block"] == []
    usual = {
        "run_id": 1,
        "document": "certificate",
        "language": "en",
        "laboratory": {"name": "Sample laboratory", "address": "Sample Street 1\nSampleton"},
        "customer": {"name": "Sample customer"},
        "instrument": {"id": 1, "name": "Sample instrument"},
        "procedure_version": 1,
        "calibrated_on": date(2026, 3, 4),
        "calibrated_by": [{"id": 1, "name": "Sample technician"}],
        "approved_by": {"id": 2, "name": "Sample manager"},
        "number": "S-1",
        "issued_on": date(2026, 3, 5),
        "country": "CZ",
        "software": software_versions(),
    }
    return Snapshot(
        definition=definition, measurement=measurement, results=results, **usual | stated
    )
