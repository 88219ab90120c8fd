"""The grid's columns, the fields of its points, and which of them each test has."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from django.utils.translation import gettext as _

from calibration_lab.numbers import labelled
from instruments.equipment.models import Channel

from ...procedures.definition import CHANNEL, Definition, Input, Named, Parameter, named
from ...procedures.evaluation.signals import reading_unit
from ...procedures.single_tests import all_read_inputs, single_tests
from ..dossier import Dossier
from ..models import Run
from ..point_tests import name_of_test_on, usual_channel
from .fields import Choices, options_of


@dataclass(frozen=True)
class PointField:
    """One that is `rare` stays folded away until it is asked for or filled in."""

    path: str
    shared: bool
    label: str
    choices: Choices | None = None
    rare: bool = False
    # The label's parts, from which each point makes its own where the unit is its channel's.
    title: str = ""
    unit: str = ""


def judged_unit(test: Definition) -> str:
    output = named(test.outputs, test.judged_output)
    return output.unit if output else ""


class GridLayout:
    def __init__(self, run: Run, dossier: Dossier, channels: Sequence[Channel]) -> None:
        self.run, self.dossier, self.channels = run, dossier, channels
        self.definition, self.tests = dossier.definition, single_tests(dossier.definition)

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
        others = self.run.setup.runs.exclude(state__in=Run.WITHOUT_RESULT).order_by("pk")
        runs = list(others.select_related("equipment", "channel").defer("frozen"))
        inputs = all_read_inputs(self.definition)
        columns = [self._column(item, None, "") for item in inputs if item.is_shared]
        for number, run in enumerate(runs, 1):
            whose = f"T{number} {run.equipment.serial_number}" if runs[1:] else ""
            columns += [self._column(item, run, whose) for item in inputs if not item.is_shared]
        return columns

    def _value_field(self, test: Definition, value: Parameter) -> PointField:
        """Beside the choice of a test, a figure that has a default is folded away."""
        choices = options_of(value.choices) if value.choices else None
        label = self._heading(value.title, [value.unit])
        is_usual = choices or not value.default or value.name == test.frequency
        rare = bool(self.definition.tests) and not is_usual
        path, title = f"values/{value.name}", str(value.title)
        return PointField(path, value.shared, label, choices, rare, title, value.unit)

    def _fields_of(self, test: Definition) -> Iterator[PointField]:
        if test.series:
            yield PointField("series", True, _("Series"), options_of(test.series))
        for value in test.typed_values:
            if value.per == "point" and not value.hidden:
                yield self._value_field(test, value)
        if test.outcomes:
            yield PointField("outcome", False, _("Result in words"), options_of(test.outcomes))
        stages = [("", _("as found")), ("as_left", _("as left"))]
        yield PointField("stage", True, _("Stage"), stages, rare=True)
        limits = (("lower", _("Lower limit")), ("upper", _("Upper limit")))
        for name, limit in limits if test.judged_output else ():
            unit = judged_unit(test)
            label = self._heading(limit, [unit])
            yield PointField(name, False, label, rare=True, title=limit, unit=unit)
        for item in test.read_inputs:
            for part, word in (("mean", _("mean")), ("s", "s"), ("n", "n")):
                path, label = f"values/{item.name}.{part}", f"{item.title}: {word}"
                yield PointField(path, item.is_shared, label, rare=True)

    def _place_fields(self) -> Iterator[PointField]:
        """These two decide which others a point has."""
        if self.definition.tests:
            further: Sequence[Named] = self.definition.tests
            yield PointField("test", True, _("Test of the procedure"), options_of(further))
        if len(self.channels) > 1:
            # With tests, an empty cell may stand for another channel than the run's.
            own = self.run.channel
            listed = [c for c in self.channels if c != own or self.definition.tests]
            choices = [(c.pk, labelled(c.name, c.unit)) for c in listed]
            usual = ("", labelled(own.name, own.unit))
            yield PointField("channel", False, _("Channel"), [usual, *choices])

    def _test(self, name: str, test: Definition) -> dict[str, Any]:
        """Units are as declared, as "channel" stands for that of each point's own."""
        return {
            "label": str(test.test_label or test.title),
            "nominal": {"label": str(test.nominal.label), "unit": test.nominal.unit},
            "inputs": {
                item.name: {"label": str(item.title), "unit": self._reading_unit(item)}
                for item in test.read_inputs
            },
            "fields": {field.path: asdict(field) for field in self._fields_of(test)},
            "roles": [role.name for role in test.roles],
            "sequence": test.sequence,
            "channel": usual_channel(self.definition, name, self.run.channel, self.channels).pk,
        }

    def test_layouts(self) -> dict[str, dict[str, Any]]:
        return {name: self._test(name, test) for name, test in self.tests.items()}

    def grid(self) -> dict[str, Any]:
        nominals = [test.nominal for test in self.tests.values()]
        labels = list(dict.fromkeys(nominal.label for nominal in nominals))
        label = labels[0] if len(labels) == 1 else _("Nominal value")
        fields = {field.path: field for field in self._place_fields()}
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
            "channels": {
                channel.pk: {
                    "label": labelled(channel.name, channel.unit),
                    "unit": channel.unit or self._unit(CHANNEL),
                    "test": name_of_test_on(self.definition, "", channel),
                }
                for channel in self.channels
            },
        }
