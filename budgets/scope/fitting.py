"""A line that no test of its procedure could match is refused, since nobody would be told later."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments.equipment.kinds import kind_label, may_match, possible_kinds

from ..engine.quantity_kinds import KINDS
from ..engine.units import compatible
from ..procedures.definition import CHANNEL, Definition
from ..procedures.fitting import Test, measuring_tests
from .models import ScopeLine


def _of_channels(test: Test) -> list[str]:
    """The units that the test's channels may have. Empty for any."""
    of_kinds = [unit for kind in test.applies_to if kind in KINDS for unit in KINDS[kind].units]
    return test.instrument_units or of_kinds


def _converting(field: str, unit: str, declared: list[tuple[Test, list[str]]]) -> list[Test]:
    """The tests that have a unit to which this one converts."""
    found, needed = [], []
    for test, units in declared:
        own = [u for one in units for u in (_of_channels(test) if one == CHANNEL else [one])]
        if (CHANNEL in units and not _of_channels(test)) or any(compatible(unit, u) for u in own):
            found.append(test)
        needed += own
    if not found:
        problem = _("The procedure needs a unit that converts to %(unit)s.")
        distinct = [
            u for at, u in enumerate(needed) if not any(compatible(u, v) for v in needed[:at])
        ]
        raise ValidationError({field: problem % {"unit": ", ".join(u or "1" for u in distinct)}})
    return found


def _of_its_kind(line: ScopeLine, tests: list[Test]) -> list[Test]:
    def may_be_for(test: Test) -> bool:
        is_of_channel = any(compatible(line.unit, unit) for unit in _of_channels(test))
        kinds = possible_kinds(line.quantity_kind, line.unit)
        return not is_of_channel or may_match(kinds, test.applies_to)

    if found := list(filter(may_be_for, tests)):
        return found
    kinds = dict.fromkeys(kind_label(kind) for test in tests for kind in test.applies_to)
    problem = _("In this unit the procedure measures only: %(kinds)s.")
    raise ValidationError({"quantity_kind": problem % {"kinds": ", ".join(kinds)}})


def _of_results(test: Test, line: ScopeLine) -> list[str]:
    """In a test of several kinds, the line's range tells the channel's unit."""
    channel = line.unit if test.applies_to and test.nominal.unit == CHANNEL else CHANNEL
    return [channel if o.unit == CHANNEL else o.unit for o in test.outputs if o.uncertainty]


def check_against(line: ScopeLine, definition: Definition) -> None:
    # A viscosity's range is of the result, since its points are temperatures.
    ranges = [
        (test, [test.nominal.unit, *(o.unit for o in test.outputs if o.name == test.result)])
        for test in measuring_tests(definition)
    ]
    tests = _of_its_kind(line, _converting("unit", line.unit, ranges))
    unit = line.unit if line.cmc_unit in ("", "%") else line.cmc_unit
    tests = _converting("cmc_unit", unit, [(test, _of_results(test, line)) for test in tests])
    if line.band_text and not any(test.frequency for test in tests):
        problem = _(
            "The procedure's points of this quantity have no frequency, so a line with a band "
            "would cover none. Leave the band empty."
        )
        raise ValidationError({"frequency_low": problem})


def doubtful_per_cent(unit: str, cmc_unit: str) -> str:
    """Beside a range in %RH, whoever writes "1.5 %" most likely means 1.5 %RH."""
    if cmc_unit != "%" or unit == "%" or not unit.startswith("%"):
        return ""
    return _(
        "A bare per cent sign means per cent of the value, and not %(unit)s. Give the CMC in "
        "%(unit)s, or a share of the value as a formula such as 0.015*x."
    ) % {"unit": unit}
