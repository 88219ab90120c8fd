"""What the sheet's page shows for a procedure: its fields, and the grid's columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import OuterRef
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibration_lab.database.fields import Fold
from calibration_lab.laboratory.models import DocumentLanguage
from calibration_lab.numbers import format_number, labelled, significant
from instruments.equipment.models import Channel, Equipment
from instruments.orders.agreement import FIGURES, PARTS
from instruments.standards.models import StandardCertificate

from ...engine.unit_reading import reading_units
from ...procedures.definition import CHANNEL, Named, Parameter, Role, named
from ...procedures.evaluation.cases import points_of
from ...procedures.evaluation.conditions import limits_text
from ...procedures.evaluation.problems import Problems
from ...procedures.evaluation.quantities import Quantities
from ...procedures.evaluation.signals import reading_unit
from ...procedures.measurement import MeasuredPoint
from ...procedures.presentation.words import RULES
from ..devices import kinds_for_role, may_measure
from ..dossier import Dossier
from ..models import Run, Setup
from ..proposals import proposed_points
from .addresses import Address

Choices = Sequence[tuple[Any, Any]]


@dataclass(frozen=True)
class Field:
    """`kind` is number, text, lines, date, flag or choice."""

    address: Address
    label: str
    kind: str = "number"
    choices: Choices = ()
    help: str = ""


def _options(items: Iterable[Named], empty: str = "—") -> list[tuple[str, str]]:
    return [("", empty), *((item.name, str(item.title)) for item in items)]


def _offer(channel: Channel) -> str:
    name, equipment = labelled(channel, channel.unit_with_kind), channel.equipment
    is_usable = equipment.status == Equipment.Status.IN_USE
    return name if is_usable else f"{name}: {equipment.get_status_display()}"


def _own(run: Run, name: str, kind: str, choices: Choices = ()) -> Field:
    model: Any = Setup if name in ("calibrated_on", "place") else Run
    label = str(capfirst(model._meta.get_field(name).verbose_name))
    help = _("Empty for the laboratory itself.") if name == "place" else ""
    return Field(Address(name, run=run.pk if model is Run else None), label, kind, choices, help)


@reading_units(stored=True)
def _fallback(parameter: Parameter, points: Sequence[Quantities]) -> str:
    texts = set()
    for quantities in points:
        with Problems().caught():
            texts.add(quantities.stated(parameter))
    if not (texts := texts - {""}):
        return ""
    if parameter.choices or parameter.free_text:
        choices = (named(parameter.choices, text) or text for text in sorted(texts))
        return ", ".join(c if isinstance(c, str) else str(c.title) for c in choices)
    ends = (extreme(map(float, texts)) for extreme in (min, max))
    digits = (significant(end, 6 if len(texts) == 1 else 3, keep_zeros=False) for end in ends)
    return " … ".join(dict.fromkeys(map(format_number, digits)))


class Layout:
    def __init__(self, run: Run, dossier: Dossier) -> None:
        self.run, self.dossier, self.definition = run, dossier, dossier.definition
        self.quantities = Quantities(self.definition, dossier.measurement, MeasuredPoint())

    @cached_property
    def _channels(self) -> list[Channel]:
        return list(self.run.equipment.channels.all())

    @cached_property
    def _judged_unit(self) -> str:
        output = named(self.definition.outputs, self.definition.judged_output)
        return output.unit if output else ""

    def _heading(self, label: object, declared: str, unit: str) -> str:
        """A column cannot name one unit where each point may choose a channel in another."""
        is_open = declared == CHANNEL and len({channel.unit for channel in self._channels}) > 1
        return labelled(label, _("in the channel's unit") if is_open else unit)

    @cached_property
    def _wanted_kinds(self) -> dict[str, set[tuple[str, ...]]]:
        return {
            role.name: {kinds_for_role(self.definition, role.name, own) for own in self._channels}
            for role in self.definition.roles
        }

    def _may_fill(self, role: Role, channel: Any) -> bool:
        wanted = self._wanted_kinds[role.name]
        return any(may_measure(channel, channel.certified, kinds) for kinds in wanted)

    def _role(self, role: Role) -> Field:
        kind = Equipment.Role.STANDARD if role.standard else Equipment.Role.AUXILIARY
        chosen = self.dossier.measurement.equipment.get(role.name)
        by_name = (Fold("equipment__name"), "pk")
        channels = Channel.objects.select_related("equipment").order_by(*by_name)
        offered = channels.filter(equipment__roles__contains=[kind]).exclude(
            equipment__status=Equipment.Status.RETIRED
        )
        offered |= channels.filter(pk=chosen.channel_id or 0) if chosen else channels.none()
        stated = StandardCertificate.objects.filter(channel=OuterRef("pk"), is_void=False)
        fitting = [
            channel
            for channel in offered.annotate(certified=ArraySubquery(stated.values("quantity_kind")))
            if (chosen and channel.pk == chosen.channel_id) or self._may_fill(role, channel)
        ]
        choices = [("", "—"), *((c.pk, _offer(c)) for c in fitting)]
        hint = ""
        if len(choices) == 1:
            hint = _("None is registered. Add it under Instruments and equipment, as “%(role)s”.")
            hint %= {"role": kind.label}
        return Field(Address("equipment", role.name), str(role.title), "choice", choices, hint)

    def _value(self, parameter: Parameter) -> Field:
        address = Address("values", parameter.name, run=None if parameter.shared else self.run.pk)
        unit = self.quantities.unit(parameter.unit)
        limits = _("Limits: %(limits)s") % {"limits": limits_text(parameter, unit)}
        kind = "choice" if parameter.choices else "text" if parameter.free_text else "number"
        help = f"{parameter.help} {limits if parameter.limits else ''}".strip()
        label = labelled(parameter.title, unit)
        return Field(address, label, kind, _options(parameter.choices), help)

    def _offered(self, parameters: Iterable[Parameter]) -> list[Field]:
        return [self._value(p) for p in parameters if p.per == "run" and not p.hidden]

    def _proposed_breakpoints(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for fitted in self.dossier.results.curves:
            curve = named(self.definition.curves, fitted.name)
            joints = [segment.low for segment in fitted.segments[1:]]
            found |= dict(zip(curve.breakpoints if curve else (), joints, strict=False))
        return found

    def fallbacks(self) -> dict[str, str]:
        """What an empty parameter stands for: a property of the equipment, a default or a
        proposed breakpoint. Of one that differs from point to point, the extremes."""
        measurement, found = self.dossier.measurement, {}
        points = points_of(self.definition, measurement)
        proposed = self._proposed_breakpoints()
        for parameter in self.definition.typed_values:
            address = self._value(parameter).address
            if parameter.per == "run" and not measurement.values.get(parameter.name):
                text = _fallback(parameter, points or [self.quantities])
                found[str(address)] = text or format_number(proposed.get(parameter.name))
            elif parameter.per == "point" and (parameter.source or parameter.default):
                for point in points:
                    if not point.point.values.get(parameter.name):
                        cell = replace(address, step=point.point.key)
                        found[str(cell)] = _fallback(parameter, [point])
        return found

    def _specification(self) -> dict[str, list[Field]]:
        unit = self.quantities.unit(self._judged_unit)
        usual = _(RULES[self.definition.tolerance.rule])
        rules = [("", _("As the procedure says: %(rule)s") % {"rule": usual})]
        rules += [(name, capfirst(_(word))) for name, word in RULES.items()]
        classes = _options(self.definition.tolerance.classes)

        def field(name: str, label: object, choices: Choices = ()) -> Field:
            address = Address("specification", name, run=self.run.pk)
            shown = labelled(label, unit if name in ("absolute", "lower", "upper") else "")
            return Field(address, shown, "choice" if choices else "number", choices)

        return {
            "decision": [
                *([field("tolerance_class", _("Class"), classes)] if classes[1:] else []),
                field("rule", _("Decision rule"), rules),
                field("guard", FIGURES["guard"]),
            ],
            "sum": [field(name, label) for name, label in PARTS.items()],
            "limits": [field(name, FIGURES[name]) for name in ("lower", "upper")],
        }

    def sections(self) -> dict[str, list[Field]]:
        run, definition = self.run, self.definition
        answers = [("", "—"), ("pass", _("pass")), ("fail", _("fail"))]
        return {
            "conditions": [
                *map(self._role, definition.roles),
                _own(run, "calibrated_on", "date"),
                *self._offered(definition.conditions),
            ],
            "parameters": self._offered(definition.parameters),
            "checks": [
                Field(
                    Address("checks", check.name, run=run.pk), str(check.title), "choice", answers
                )
                for check in definition.checks
            ],
            **self._specification(),
            "certificate": [
                _own(run, "received_on", "date"),
                _own(run, "condition", "text"),
                _own(run, "place", "text"),
                _own(run, "order_reference", "text"),
                _own(run, "language", "choice", DocumentLanguage.choices),
                _own(run, "document", "choice", Run.Document.choices),
            ],
            "flags": [
                _own(run, n, "flag")
                for n in ("is_accredited", "prints_next_date", "prints_budgets")
            ],
            "notes": [
                _own(run, name, "lines") for name in ("deviation", "supplied_data", "remarks")
            ],
        }

    def columns(self) -> list[dict[str, Any]]:
        """Shared inputs first. `names` are the headings by which a pasted column is known."""
        others = self.run.setup.runs.exclude(state__in=["cancelled", "rejected"]).order_by("pk")
        runs = list(others.select_related("equipment", "channel").defer("frozen"))
        columns = []
        for number, run in [(0, None), *enumerate(runs, 1)]:
            for item in self.definition.read_inputs:
                if item.is_shared != (run is None):
                    continue
                declared = reading_unit(item, self.dossier.measurement.equipment)
                unit = (run or self.run).channel.unit if declared == CHANNEL else declared
                is_ours = run in (None, self.run)
                whose = f"T{number} {run.equipment.serial_number}" if run and runs[1:] else ""
                columns.append(
                    {
                        "input": item.name,
                        "run": run.pk if run else None,
                        "label": self._heading(item.title, declared if is_ours else unit, unit),
                        "whose": whose,
                        "unit": unit,
                        "names": [item.name, item.label.en, item.label.cs],
                        "editable": run is None or run.state == Run.State.DRAFT,
                    }
                )
        return columns

    def _point_fields(self) -> list[dict[str, Any]]:
        """Those that are `rare` stay folded away until they are asked for or filled in."""
        definition, own = self.definition, self.run.channel
        stages = [("", _("as found")), ("as_left", _("as left"))]
        others = [(c.pk, labelled(c.name, c.unit)) for c in self._channels if c != own]
        fields: list[tuple[str, bool, str, Choices | None, bool]] = []
        if definition.series:
            fields.append(("series", True, _("Series"), _options(definition.series), False))
        if others:
            fields.append(
                (
                    "channel",
                    False,
                    _("Channel"),
                    [("", labelled(own.name, own.unit)), *others],
                    False,
                )
            )
        for value in definition.typed_values:
            if value.per == "point" and not value.hidden:
                label = self._heading(value.title, value.unit, self.quantities.unit(value.unit))
                choices = _options(value.choices) if value.choices else None
                fields.append((f"values/{value.name}", value.shared, label, choices, False))
        if definition.outcomes:
            fields.append(
                ("outcome", False, _("Result in words"), _options(definition.outcomes), False)
            )
        fields.append(("stage", True, _("Stage"), stages, True))
        for name, limit in (("lower", _("Lower limit")), ("upper", _("Upper limit"))):
            label = self._heading(limit, self._judged_unit, self.quantities.unit(self._judged_unit))
            fields.append((name, False, label, None, True))
        for item in definition.read_inputs:
            for part, word in (("mean", _("mean")), ("s", "s"), ("n", "n")):
                label = f"{item.title}: {word}"
                fields.append((f"values/{item.name}.{part}", item.is_shared, label, None, True))
        return [
            dict(zip(("path", "shared", "label", "choices", "rare"), f, strict=True))
            for f in fields
        ]

    def grid(self) -> dict[str, Any]:
        nominal = self.definition.nominal
        unit = self.quantities.unit(nominal.unit)
        proposed = proposed_points(self.definition, self.dossier.measurement.channels[0])
        names = [
            "nominal",
            "nominal value",
            "jmenovitá hodnota",
            nominal.label.en,
            nominal.label.cs,
        ]
        return {
            "run": self.run.pk,
            "nominal": {
                "label": self._heading(nominal.label, nominal.unit, unit),
                "unit": unit,
                "names": names,
            },
            "columns": self.columns(),
            "fields": self._point_fields(),
            "sequence": self.definition.sequence,
            "proposed": [format_number(point).replace("−", "-") for point in proposed],
        }
