"""What a set-up has that logs can fill: the columns of its grid, and the settings of its bath."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal

from django.db.models import Q, prefetch_related_objects

from calibration_lab.numbers import format_number, parse_number, with_unit
from instruments.equipment.models import Channel, Equipment

from ...engine.messages import BudgetError
from ...engine.model import evaluate_formula
from ...procedures.definition import CHANNEL, SPREAD, Definition, Input, named
from ...procedures.evaluation.signals import UNIT_CONSTANTS, reading_unit, temperature_formula
from ...procedures.single_tests import MAIN, all_read_inputs, applies, single_tests
from ..assembly import planned_measurement
from ..by_point import only_what_is_used
from ..models import Run, Step
from ..point_tests import as_measured, name_of_test_on, usual_channel
from ..sheet.grid_channels import Counterparts, first_of, matched_channels
from ..sheet.state import Sheet


@dataclass(frozen=True)
class Target:
    """What a log's column can be read as: an input of one instrument's channel, or without a
    `run` one that all share. `equipment` gives its readings, and is None until a role is filled.

    A standard may read inputs of several tests, as the air's temperature does at a point of
    humidity. `input` is the first of them, and `others` are the rest. `words` are those that a
    heading may share with it.
    """

    key: str
    label: str
    input: str
    units: tuple[str, ...]
    equipment: Equipment | None
    run: Run | None = None
    channel: Channel | None = None
    others: tuple[str, ...] = ()
    words: str = ""

    @property
    def choice(self) -> str:
        """For a narrow list: first what tells it from other instruments of its type."""
        if self.run is None or self.equipment is None:
            return self.label
        number = self.equipment.serial_number or self.equipment.inventory_number
        rest = self.label.removeprefix(str(self.equipment))
        return f"{number}{rest} – {self.equipment.name}" if number else self.label


def role_that_reads(definition: Definition, item: Input) -> str:
    """Of a shared input. A model may bring its only standard in by a formula instead."""
    standards = [role.name for role in definition.roles if role.standard]
    shared = [one for one in all_read_inputs(definition) if one.is_shared]
    return item.measured_with or (standards[0] if len(standards) == len(shared) == 1 else "")


def reports_spread(test: Definition, item: Input) -> bool:
    return any(item.name + SPREAD in output.formula for output in test.outputs)


def target_key(name: str, run: int | None = None, channel: int | None = None) -> str:
    return f"{run}/{channel}/{name}" if run else f"standard/{name}"


@dataclass(eq=False)
class Hold:
    """One setting of the bath. It has a step for each table of channels that is read at it, by
    the table's place in `Layout.tables`. One that the run lacks has no steps and no key."""

    test: str
    nominal: str
    unit: str
    stage: str = Step.Stage.AS_FOUND
    series: str = ""
    steps: dict[int, Step] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return next((step.key for step in self.steps.values()), "")

    @property
    def value(self) -> Decimal | None:
        return parse_number(self.nominal)


class Layout:
    def __init__(self, run: Run) -> None:
        self.setup, self.definition = run.setup, run.setup.definition
        self.tests, self.sheet = single_tests(self.definition), Sheet(run.setup)
        is_present = Q(pk=run.pk) | ~Q(state__in=Run.WITHOUT_RESULT)
        runs = run.setup.runs.filter(is_present).defer("frozen").order_by("pk")
        cards = runs.select_related("equipment").prefetch_related("equipment__channels")
        self.runs = {one.pk: one for one in cards.prefetch_related("equipment__parts")}
        self.channels = {one: list(one.equipment.channels.all()) for one in self.runs.values()}
        self.tables: list[Counterparts] = matched_channels(self.definition, self.channels)
        used = [one.channel.equipment for one in self.sheet.assignments.values()]
        prefetch_related_objects(used, "parts")
        self._standards = only_what_is_used(planned_measurement(run)).equipment
        self.targets = {one.key: one for one in (*self._shared_targets(), *self._own_targets())}
        self.holds = self._holds()

    def unit_of(self, item: Input, channel: Channel) -> str:
        unit = reading_unit(item, self._standards)
        return channel.unit if unit == CHANNEL else unit

    def nominal_unit(self, test: str, channel: Channel) -> str:
        unit = self.tests[test].nominal.unit
        return channel.unit if unit == CHANNEL else unit

    def serves(self, test: str, channel: Channel) -> bool:
        if test == name_of_test_on(self.definition, MAIN, channel):
            return True
        return applies(self.tests[test], as_measured(channel))

    def _inputs(self, channel: Channel) -> Iterator[Input]:
        for name, test in self.tests.items():
            if self.serves(name, channel):
                yield from test.read_inputs

    def _shared_targets(self) -> Iterator[Target]:
        items: dict[str, Input] = {}
        units: dict[str, dict[str, None]] = {}
        for channel in map(first_of, self.tables):
            for item in (one for one in self._inputs(channel) if one.is_shared):
                items.setdefault(item.name, item)
                units.setdefault(item.name, {})[self.unit_of(item, channel)] = None
        groups: list[list[Input]] = []
        for item in items.values():
            alike = (g for g in groups if units[g[0].name] == units[item.name])
            group = next((g for g in alike if all(self._is_same(item, one) for one in g)), None)
            if group:
                group.append(item)
            else:
                groups.append([item])
        for item, *others in groups:
            used = self.sheet.assignments.get(role_that_reads(self.definition, item))
            equipment = used.channel.equipment if used else None
            yield Target(
                key=target_key(item.name),
                label=f"{item.title}: {equipment}" if equipment else str(item.title),
                input=item.name,
                units=tuple(units[item.name]),
                equipment=equipment,
                others=tuple(one.name for one in others),
                words=" ".join([item.name, item.title.en, item.title.cs]),
            )

    def _is_same(self, first: Input, second: Input) -> bool:
        """Read with one standard, and never in one test."""
        names = ({item.name for item in test.read_inputs} for test in self.tests.values())
        is_apart = not any({first.name, second.name} <= own for own in names)
        return (
            is_apart and bool(first.measured_with) and first.measured_with == second.measured_with
        )

    def target_of(self, item: Input, run: int | None, channel: Channel) -> Target | None:
        if not item.is_shared:
            return self.targets.get(target_key(item.name, run, channel.pk))
        shared = (one for one in self.targets.values() if one.run is None)
        return next((one for one in shared if item.name in (one.input, *one.others)), None)

    def in_celsius(self, item: Input, reading: float, unit: str) -> float | None:
        """What a standard's coefficients make of its signal, with a cold junction at 0 °C."""
        standard = self._standards.get(item.measured_with)
        if not (standard and standard.certificate and standard.certificate.characteristic):
            return None
        formula = temperature_formula(standard.certificate, "signal_", "")
        with suppress(BudgetError):
            return evaluate_formula(
                formula, {**UNIT_CONSTANTS, "signal_": (reading, unit)}, unit="°C"
            )
        return None

    def _own_targets(self) -> Iterator[Target]:
        for run, channels in self.channels.items():
            for channel in channels:
                items = {one.name: one for one in self._inputs(channel) if not one.is_shared}
                for name, item in items.items():
                    words = [run.equipment, channel.name, item.title if len(items) > 1 else ""]
                    yield Target(
                        key=target_key(name, run.pk, channel.pk),
                        label=", ".join(str(word) for word in words if word),
                        input=name,
                        units=(self.unit_of(item, channel),),
                        equipment=run.equipment,
                        run=run,
                        channel=channel,
                        words=" ".join([channel.name, name, item.title.en, item.title.cs]),
                    )

    def usual_at(self, run: Run, test: str) -> Channel:
        """For a step at which the run names no channel."""
        own = next(one for one in self.channels[run] if one.pk == run.channel_id)
        return usual_channel(self.definition, test, own, self.channels[run])

    def _table_of(self, step: Step) -> int:
        points = (self.sheet.points.get((pk, step.key)) for pk in self.runs)
        chosen = next((point.channel_id for point in points if point and point.channel_id), None)
        wanted = chosen or self.usual_at(next(iter(self.runs.values())), step.test).pk
        ids = ([channel.pk for channel in table.values()] for table in self.tables)
        return next(place for place, found in enumerate(ids) if wanted in found)

    def _holds(self) -> list[Hold]:
        """The second step at 20 °C of one table shares its hold with the second of another."""
        holds: dict[tuple[object, ...], Hold] = {}
        seen: Counter[tuple[object, ...]] = Counter()
        for step in self.sheet.steps.values():
            table = self._table_of(step)
            channel = first_of(self.tables[table])
            test = name_of_test_on(self.definition, step.test, channel)
            unit = self.nominal_unit(test, channel)
            hold = Hold(test, step.nominal, unit, step.stage, step.series)
            setting = (test, hold.value, unit, step.stage, step.series)
            seen[table, setting] += 1
            holds.setdefault((setting, seen[table, setting]), hold).steps[table] = step
        return list(holds.values())

    def title_of(self, hold: Hold) -> str:
        test: Definition = self.tests[hold.test]
        series = named(test.series, hold.series)
        words = [
            with_unit(format_number(hold.value), hold.unit) if hold.value is not None else "?",
            test.test_label if hold.test else "",
            series.title if series else "",
            Step.Stage.AS_LEFT.label if hold.stage == Step.Stage.AS_LEFT else "",
        ]
        return ", ".join(str(word) for word in words if word)
