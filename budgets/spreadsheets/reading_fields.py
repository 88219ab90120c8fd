"""The columns of a readings file, which follow from the run's procedure."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration_lab.numbers import parse_number
from calibration_lab.tables.fields import Field, Kind, Vocabulary, fold, words
from instruments.equipment.models import Channel

from ..procedures.definition import CHANNEL, Definition, Input, Named, Parameter, named
from ..procedures.evaluation.signals import reading_unit
from ..procedures.measurement import Device
from ..procedures.single_tests import all_read_inputs, all_typed_values, name_of_test, single_tests
from ..runs.assembly import planned_measurement
from ..runs.by_point import only_what_is_used
from ..runs.models import Run, Step
from ..runs.point_tests import all_outcomes, all_series

# The fields for what every point has are named as in `PointEntry`. A procedure's own names could
# be the same, so its fields take a prefix.
READING, VALUE = "readings.", "values."
# Before the id of a channel, and before the name of a test, which for the main one is empty.
CHANNEL_ID, TEST = "id", "test."
_NOMINAL = words(
    "nominal value, jmenovitá hodnota, jmenovitá, nominální hodnota, nastavená hodnota, "
    "kalibrační bod, set point, calibration point"
)
_OF_STANDARD = words(
    "etalon, údaj etalonu, hodnota etalonu, referenční hodnota, reference, "
    "reference value, standard"
)
_OF_INSTRUMENT = words(
    "údaj měřidla, údaj, indikace, měřidlo, naměřená hodnota, odečet, měření, indicated, "
    "indication, indicated value, instrument, reading, UUT, DUT"
)
_ALSO_OF_STANDARD = words("reference reading, standard reading, ref.")
_ALSO_OF_INSTRUMENT = words("UUT reading, DUT reading, instrument reading, measured value")
# A meter's channels are its ranges.
RANGE_HEADINGS = words("range, measuring range, rozsah, měřicí rozsah")
_STAGES = {"as_found": "před justáží, before", "as_left": "po justáži, after"}


def _options(items: list[Any]) -> dict[str, list[Any]]:
    return {item.name: [item.title] for item in items}


def declared_units(test: Definition, equipment: Mapping[str, Device]) -> dict[str, str]:
    """By the name of each field that the test has a number for. One may be "channel"."""
    return {
        "nominal": test.nominal.unit,
        **{READING + item.name: reading_unit(item, equipment) for item in test.read_inputs},
        **{VALUE + value.name: value.unit for value in test.typed_values},
    }


def standards_of(run: Run) -> dict[str, Device]:
    """Their certificates tell which inputs are read in ohms or microvolts."""
    return only_what_is_used(planned_measurement(run)).equipment


def _units(run: Run, channels: Sequence[Channel]) -> dict[str, str | None]:
    """None where tests or channels differ. A number is then converted once its point is known."""
    found: dict[str, set[str]] = defaultdict(set)
    standards = standards_of(run)
    for test in single_tests(run.setup.definition).values():
        for name, unit in declared_units(test, standards).items():
            found[name] |= {channel.unit for channel in channels} if unit == CHANNEL else {unit}
    return {name: units.pop() if len(units) == 1 else None for name, units in found.items()}


def expected_units(run: Run) -> list[str]:
    """Those of the channels of all the set-up's instruments, and the procedure's own."""
    channels = Channel.objects.filter(equipment__in=run.setup.runs.values("equipment"))
    declared = [item.unit for item in all_read_inputs(run.setup.definition) if item.unit != CHANNEL]
    return list(dict.fromkeys([*channels.values_list("unit", flat=True), *declared]))


def _synonyms(item: Named, symbol: str) -> list[str]:
    return [item.name, *filter(None, [symbol])]


def _only(inputs: list[Input]) -> Input | None:
    return inputs[0] if len(inputs) == 1 else None


def standard_input(definition: Definition) -> Input | None:
    """The one input that is read on a standard, if there is just one."""
    inputs = all_read_inputs(definition)
    by_name = [item for item in inputs if item.is_shared and item.name in _OF_STANDARD]
    return _only([item for item in inputs if item.measured_with] or by_name)


def instrument_input(definition: Definition) -> Input | None:
    """The one input that is read on the instrument, if there is just one."""
    inputs = [item for item in all_read_inputs(definition) if not item.measured_with]
    return _only(inputs) or _only([item for item in inputs if not item.is_shared])


def _reading(definition: Definition, item: Input, unit: str | None) -> Field:
    """The usual words for a standard or an instrument serve where only one input can be meant."""
    usual: list[str] = []
    longer: list[str] = []
    if item == standard_input(definition):
        usual, longer = _OF_STANDARD, _ALSO_OF_STANDARD
    elif item == instrument_input(definition):
        usual, longer = _OF_INSTRUMENT, _ALSO_OF_INSTRUMENT
    return Field(
        READING + item.name,
        item.title,
        Kind.NUMBER,
        [*_synonyms(item, item.symbol), *usual],
        fallbacks=longer,
        repeats=True,
        about=_("One reading in each row, or several in numbered columns."),
        unit=unit,
    )


def _value(parameter: Parameter, unit: str | None) -> Field:
    options: dict[str, Any] = {"kind": Kind.NUMBER, "unit": unit}
    if parameter.choices:
        options = {"kind": Kind.CHOICE, "options": _options(parameter.choices)}
    elif parameter.free_text:
        options = {"max_length": 500}
    return Field(
        VALUE + parameter.name,
        parameter.title,
        synonyms=_synonyms(parameter, parameter.symbol),
        about=_("One value for each point."),
        **options,
    )


def _choice(name: str, label: Any, options: Mapping[str, Sequence[Any]], *synonyms: str) -> Field:
    about = ", ".join(str(names[0]) for names in options.values())
    return Field(name, label, Kind.CHOICE, synonyms, options=options, about=about)


def channel_word(channel: Channel) -> str:
    return str(channel.name or _("main"))


def _channel(channels: Sequence[Channel]) -> Field:
    """A choice ignores all but letters and digits. Where that would not tell 20 g from 20 g*, or
    1.5 mm from 15 mm, the cell is taken as text."""
    options = {f"{CHANNEL_ID}{channel.pk}": [channel_word(channel)] for channel in channels}
    field = _choice("channel", _("Channel"), options)
    if len({fold(channel_word(channel)) for channel in channels}) == len(channels):
        return field
    return replace(field, kind=Kind.TEXT, options={})


def _test_options(definition: Definition) -> dict[str, list[Any]]:
    return {
        TEST + name: [test.test_label or test.title, name or _("main")]
        for name, test in single_tests(definition).items()
    }


def fields_of(run: Run) -> list[Field]:
    definition, channels = run.setup.definition, list(run.equipment.channels.all())
    nominal, units = definition.nominal, _units(run, channels)
    values = [v for v in all_typed_values(definition) if v.per == "point" and not v.hidden]
    fields = [
        Field(
            "nominal",
            nominal.label,
            Kind.NUMBER,
            [*filter(None, [nominal.symbol]), *_NOMINAL],
            about=_("Tells the points apart. An empty cell continues the point above."),
            unit=units["nominal"],
        ),
        *(_reading(definition, i, units[READING + i.name]) for i in all_read_inputs(definition)),
        *(_value(value, units[VALUE + value.name]) for value in values),
        Field(
            "stage",
            _("Stage"),
            Kind.CHOICE,
            options={stage.value: [stage.label, *words(_STAGES[stage])] for stage in Step.Stage},
            about=_("As found (if empty) or as left."),
        ),
    ]
    if series := all_series(definition):
        fields.append(_choice("series", _("Series"), _options(series)))
    if outcomes := all_outcomes(definition):
        fields.append(_choice("outcome", _("Result in words"), _options(outcomes)))
    if len(channels) > 1:
        usual = Vocabulary(fields)
        ranges = [heading for heading in RANGE_HEADINGS if not usual.match(heading)]
        fields.append(replace(_channel(channels), fallbacks=ranges))
    if definition.tests:
        label = _("Test of the procedure")
        fields.append(_choice("test", label, _test_options(definition), "zkouška"))
    return fields


def template_rows(run: Run) -> list[list[Any]]:
    """The run's planned points, each as many times as it needs readings, with what tells it from
    the others."""
    definition, planned = run.setup.definition, planned_measurement(run)
    tests, names = single_tests(definition), [field.name for field in fields_of(run)]
    rows = []
    for point in planned.points:
        test = tests[name_of_test(definition, planned, point)]
        series = named(test.series, point.series)
        cells = {
            "nominal": parse_number(point.nominal),
            "stage": str(Step.Stage.AS_LEFT.label) if point.stage == Step.Stage.AS_LEFT else None,
            "series": str(series.title) if series else None,
            "channel": planned.channels[point.channel].channel_name or str(_("main")),
            "test": str(test.test_label or test.title),
            VALUE + test.frequency: parse_number(point.values.get(test.frequency, "")),
        }
        row = [cells.get(name) for name in names]
        while len(row) > 1 and row[-1] is None:
            row.pop()
        rows += [row] * max((item.minimum_readings for item in test.read_inputs), default=1)
    return rows
