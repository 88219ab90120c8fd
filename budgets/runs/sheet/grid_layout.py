"""The grid's columns, the fields of its points, and the shape of each test's tables."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from django.db.models import prefetch_related_objects
from django.utils.translation import gettext as _

from calibration_lab.numbers import canonical, labelled
from instruments.equipment.models import Channel

from ...procedures.definition import CHANNEL, Definition, Input, Parameter, named
from ...procedures.evaluation.quantities import Quantities
from ...procedures.evaluation.signals import reading_unit
from ...procedures.measurement import MeasuredPoint, Measurement
from ...procedures.single_tests import all_read_inputs, applies, name_of_test, single_tests
from ...procedures.usage import role_of
from ..devices import device_on
from ..dossier import Dossier
from ..models import Run
from ..needed_readings import needed_readings
from ..point_tests import as_measured, name_of_test_on, usual_channel
from ..proposals import usual_tests
from .fields import Choices, options_of
from .grid_channels import Counterparts, channel_title, first_of, matched_channels

# With no more readings than this in any column, a point is one row until it gets more.
_FEW_READINGS = 2


@dataclass(frozen=True)
class PointField:
    """One that is `rare` is behind the point's button, and any other is a column."""

    path: str
    shared: bool
    label: str
    choices: Choices | None = None
    rare: bool = False
    # The label's parts, from which each point makes its own where the unit is its channel's.
    title: str = ""
    unit: str = ""
    # Its column follows the readings.
    optional: bool = False
    # It says what point this is, and is not measured there, so an as-left copy has it too.
    copied: bool = False


def judged_unit(test: Definition) -> str:
    output = named(test.outputs, test.judged_output)
    return output.unit if output else ""


class GridLayout:
    def __init__(self, run: Run, dossier: Dossier, channels: Sequence[Channel]) -> None:
        self.run, self.dossier, self.channels = run, dossier, channels
        self.definition, self.tests = dossier.definition, single_tests(dossier.definition)

    @cached_property
    def _runs(self) -> list[Run]:
        others = self.run.setup.runs.exclude(state__in=Run.WITHOUT_RESULT).order_by("pk")
        return list(others.select_related("equipment", "channel").defer("frozen"))

    @cached_property
    def _channels(self) -> dict[Run, Sequence[Channel]]:
        """Those of the page's own run first."""
        others = [run for run in self._runs if run != self.run]
        prefetch_related_objects([run.equipment for run in others], "channels")
        theirs = {run: list(run.equipment.channels.all()) for run in others}
        return {self.run: self.channels, **theirs}

    @cached_property
    def _counterparts(self) -> list[Counterparts]:
        return matched_channels(self.definition, self._channels)

    def _whose(self, run: Run) -> str:
        if len(self._runs) < 2:
            return ""
        return f"T{self._runs.index(run) + 1} {run.equipment.serial_number}"

    def _unit(self, declared: str) -> str:
        usual = self.dossier.measurement.channels[0].unit
        usual = usual or next(iter(self.definition.instrument_units), "")
        return usual if declared == CHANNEL else declared

    def _heading(self, label: object, declared: Iterable[str]) -> str:
        """It cannot name one unit where each point may have a test or a channel with another."""
        stated = set(declared)
        if CHANNEL in stated and len({channel.unit for channel in self.channels}) > 1:
            words = _("in the channel's unit") if len(stated) == 1 else _("in the point's unit")
            return labelled(label, words)
        units = {self._unit(unit) for unit in stated}
        return labelled(label, units.pop() if len(units) == 1 else _("in the point's unit"))

    def _reading_unit(self, item: Input) -> str:
        return reading_unit(item, self.dossier.measurement.equipment)

    def _column(self, item: Input, run: Run | None, whose: str) -> dict[str, Any]:
        """`names` are the headings by which a pasted column is known."""
        alike = [one for test in self.tests.values() if (one := named(test.read_inputs, item.name))]
        declared = [self._reading_unit(one) for one in alike]
        units = [(run or self.run).channel.unit if one == CHANNEL else one for one in declared]
        is_ours = run in (None, self.run) or self.definition.tests
        return {
            "input": item.name,
            "run": run.pk if run else None,
            "label": self._heading(item.title, declared if is_ours else units),
            "whose": whose,
            "unit": units[0],
            "names": [item.name, *(text for one in alike for text in (one.label.en, one.label.cs))],
            "editable": run is None or run.state == Run.State.DRAFT,
        }

    def columns(self) -> list[dict[str, Any]]:
        """Shared inputs first."""
        inputs = all_read_inputs(self.definition)
        columns = [self._column(item, None, "") for item in inputs if item.is_shared]
        for run in self._runs:
            whose = self._whose(run)
            columns += [self._column(item, run, whose) for item in inputs if not item.is_shared]
        return columns

    def _value_field(self, test: Definition, value: Parameter) -> PointField:
        """A figure that a card gives is rare, as is one with a default where there are tests."""
        choices = options_of(value.choices) if value.choices else None
        is_setting = bool(choices) or value.name == test.frequency
        is_given = bool(value.source or (value.default and self.definition.tests))
        return PointField(
            f"values/{value.name}",
            value.shared,
            self._heading(value.title, [value.unit]),
            choices,
            rare=is_given and not is_setting,
            title=str(value.title),
            unit=value.unit,
            optional=value.optional or bool(value.default),
            copied=is_setting or bool(value.source or value.default),
        )

    def _fields_of(self, test: Definition) -> Iterator[PointField]:
        for value in test.typed_values:
            if value.per == "point" and not value.hidden:
                yield self._value_field(test, value)
        if test.outcomes:
            outcomes = options_of(test.outcomes)
            yield PointField("outcome", False, _("Result in words"), outcomes, rare=True)
        limits = (("lower", _("Lower limit")), ("upper", _("Upper limit")))
        for name, limit in limits if test.judged_output else ():
            unit = judged_unit(test)
            label = self._heading(limit, [unit])
            yield PointField(name, False, label, rare=True, title=limit, unit=unit, copied=True)
        for item in test.read_inputs:
            for part, word in (("mean", _("mean")), ("s", "s"), ("n", "n")):
                path, label = f"values/{item.name}.{part}", f"{item.title}: {word}"
                unit = "" if part == "n" else self._reading_unit(item)
                yield PointField(path, item.is_shared, label, rare=True, title=label, unit=unit)

    def _example_points(self, name: str) -> list[MeasuredPoint]:
        """The worked example shows how a test is usually read."""
        example = self.run.setup.definition.example
        if example is None:
            return []
        return [p for p in example.points if name_of_test(self.definition, example, p) == name]

    def _repeats(self, name: str, test: Definition) -> bool:
        usual = [len(texts) for p in self._example_points(name) for texts in p.readings.values()]
        needs_several = any(item.minimum_readings > 1 for item in test.read_inputs)
        return needs_several or max(usual, default=0) > _FEW_READINGS

    def _needed(self, test: Definition) -> dict[str, list[str]]:
        """By series, the inputs that any of the instruments is to be read for."""
        measurements = [self.dossier.measurement]
        for run in self._runs if test.joins_series else ():
            if run != self.run:
                device = device_on(run.channel, self.dossier.calibrated_on)
                values = {**self.run.setup.values, **run.values}
                measurements.append(Measurement(channels=[device], values=values))
        found: dict[str, list[str]] = {}
        for measurement in measurements:
            needed = needed_readings(Quantities(test, measurement, MeasuredPoint()))
            found |= {one: sorted({*found.get(one, ()), *needed[one]}) for one in needed}
        return found

    def _series(self, name: str, test: Definition) -> dict[str, Any]:
        examples = self._example_points(name)
        is_usual = test.joins_series or (examples and all(point.series for point in examples))
        return {
            "series": [(one.name, str(one.title)) for one in test.series],
            "joinsSeries": test.joins_series,
            "hasOnlySeries": bool(test.series and is_usual),
            "needed": self._needed(test) if test.series else {},
        }

    def _test(self, name: str, test: Definition, usual: Sequence[list[str]]) -> dict[str, Any]:
        """Units are as declared, as "channel" stands for that of each point's own. `fits` and
        `usualFor` count in the grid's `counterparts`."""
        result = named(test.outputs, test.result)
        models = [as_measured(first_of(one)) for one in self._counterparts]
        return {
            "label": str(test.test_label or test.title),
            "order": list(self.tests).index(name),
            "nominal": {"label": str(test.nominal.label), "unit": test.nominal.unit},
            "result": {"label": str(result.title), "unit": result.unit} if result else None,
            "inputs": {
                item.name: {"label": str(item.title), "unit": self._reading_unit(item)}
                for item in test.read_inputs
            },
            "repeats": self._repeats(name, test),
            "fields": {field.path: asdict(field) for field in self._fields_of(test)},
            "roles": [role.name for role in test.roles],
            "sequence": test.sequence,
            "channel": usual_channel(self.definition, name, self.run.channel, self.channels).pk,
            "fits": [index for index, model in enumerate(models) if applies(test, model)],
            "usualFor": [index for index, names in enumerate(usual) if name in names],
            **self._series(name, test),
        }

    def test_layouts(self) -> dict[str, dict[str, Any]]:
        """They depend on the chosen equipment and the runs' values, and on no point."""
        roles = set(map(role_of, self.dossier.measurement.equipment))
        models = [as_measured(first_of(one)) for one in self._counterparts]
        usual = [list(usual_tests(self.definition, model, roles)) for model in models]
        return {name: self._test(name, test, usual) for name, test in self.tests.items()}

    def _instrument(self, run: Run) -> dict[str, Any]:
        """`usual` has, by test, the channel of a point that names none."""
        channels = self._channels[run]
        return {
            "id": run.pk,
            "whose": self._whose(run),
            "usual": {
                name: usual_channel(self.definition, name, run.channel, channels).pk
                for name in self.tests
            },
        }

    def _side_by_side(self, counterparts: Counterparts) -> dict[str, Any]:
        model = first_of(counterparts)
        return {
            "title": channel_title(model, [first_of(one) for one in self._counterparts]),
            "unit": model.unit or self._unit(CHANNEL),
            "piece": canonical(model.nominal_value) if model.nominal_value else "",
            "channels": {run: channel.pk for run, channel in counterparts.items()},
        }

    def grid(self) -> dict[str, Any]:
        nominals = [test.nominal for test in self.tests.values()]
        labels = list(dict.fromkeys(nominal.label for nominal in nominals))
        label = labels[0] if len(labels) == 1 else _("Nominal value")
        fields: dict[str, PointField] = {}
        for test in self.tests.values():
            fields |= {one.path: one for one in self._fields_of(test) if one.path not in fields}
        return {
            "run": self.run.pk,
            "nominal": {
                "label": self._heading(label, [nominal.unit for nominal in nominals]),
                "unit": self._unit(nominals[0].unit),
                "names": [
                    *("nominal", "nominal value", "jmenovitá hodnota"),
                    *(text for one in labels for text in (one.en, one.cs)),
                ],
            },
            "columns": self.columns(),
            "fields": [asdict(field) for field in fields.values()],
            "instruments": [self._instrument(run) for run in self._runs],
            "counterparts": [self._side_by_side(one) for one in self._counterparts],
            "channels": {
                channel.pk: {
                    "label": labelled(channel.name, channel.unit),
                    "unit": channel.unit or self._unit(CHANNEL),
                    "test": name_of_test_on(self.definition, "", channel),
                    "counterparts": index,
                }
                for index, counterparts in enumerate(self._counterparts)
                for channel in counterparts.values()
            },
        }
