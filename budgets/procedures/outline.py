"""What a procedure's page says of its tests, reports and look-up tables."""

from typing import Any

from django.utils.translation import gettext as _

from calibration_lab.numbers import format_number, labelled, parse_number
from instruments.equipment.kinds import kind_label

from .definition import CHANNEL, Definition, LookUpTable, Quantity
from .single_tests import single_tests


def _titles(quantities: list[Any]) -> str:
    return "; ".join(map(_title, quantities))


def _title(quantity: Quantity) -> str:
    return labelled(quantity.title, "" if quantity.unit == CHANNEL else quantity.unit)


def _test(test: Definition, is_main: bool) -> dict[str, Any]:
    facts = [
        (_("For channels of"), ", ".join(map(kind_label, test.applies_to))),
        (_("Series"), "; ".join(str(series.title) for series in test.series)),
        (_("Readings"), _titles(test.read_inputs)),
        (_("Results"), _titles(test.outputs)),
        (_("Figures from several points"), "" if test.result else _titles(test.summaries)),
    ]
    return {
        "title": test.test_label or _("Main test"),
        "is_side": not test.result,
        "instructions": "" if is_main else test.instructions,
        "model": test.model,
        "facts": [(label, text) for label, text in facts if text],
    }


def _cell(text: str) -> str:
    number = parse_number(text)
    return text if number is None else format_number(number)


def _table(table: LookUpTable) -> dict[str, Any]:
    matches = {
        "exact": _("A figure takes the row that begins with it."),
        "up_to": _("A figure takes the first row that is not below it."),
        "linear": _("A figure between two rows is interpolated."),
    }
    width = max(map(len, table.rows), default=1)
    return {
        "title": _title(table),
        "match": matches[table.match],
        "headings": [
            labelled(_("Row"), "" if table.argument_unit == CHANNEL else table.argument_unit),
            *range(1, width),
        ],
        "rows": [[*map(_cell, row), *[""] * (width - len(row))] for row in table.rows],
    }


def outline_of(definition: Definition) -> dict[str, Any]:
    """A procedure with a single test has no `tests`, since its method says it all."""
    tests = single_tests(definition)
    reports = {
        (str(report.title), _titles(report.columns)): report
        for test in tests.values()
        for report in test.reports
    }
    return {
        "tests": [_test(test, not name) for name, test in tests.items() if definition.tests],
        "reports": [
            {"report": one, "columns": columns} for (_name, columns), one in reports.items()
        ],
        "tables": [_table(table) for table in definition.tables],
    }
