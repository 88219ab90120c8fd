"""What the sheet's page shows for a procedure: its fields, and what an empty one stands for."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibration_lab.laboratory.models import DocumentLanguage
from calibration_lab.numbers import format_number, labelled
from instruments.equipment.inheritance import limits_of
from instruments.equipment.models import Channel
from instruments.orders.agreement import FIGURES, PARTS

from ...procedures.definition import CHANNEL, Definition, Parameter
from ...procedures.evaluation.cases import points_of
from ...procedures.evaluation.conditions import limits_text
from ...procedures.evaluation.quantities import Quantities
from ...procedures.measurement import MeasuredPoint
from ...procedures.presentation.words import RULES
from ...procedures.single_tests import all_typed_values, single_tests
from ...procedures.usage import role_of
from ..devices import device_on
from ..dossier import Dossier
from ..models import Run, Setup
from ..point_tests import all_classes
from ..proposals import proposed_entries
from .addresses import Address
from .fallbacks import point_fallbacks, run_fallbacks
from .fields import Choices, Field, options_of
from .grid_layout import GridLayout, judged_unit
from .role_fields import role_fields


def _own(run: Run, name: str, kind: str, choices: Choices = ()) -> Field:
    model: Any = Setup if name in ("calibrated_on", "place") else Run
    label = str(capfirst(model._meta.get_field(name).verbose_name))
    help = _("Empty for the laboratory itself.") if name == "place" else ""
    return Field(Address(name, run=run.pk if model is Run else None), label, kind, choices, help)


class Layout:
    def __init__(self, run: Run, dossier: Dossier) -> None:
        self.run, self.dossier, self.definition = run, dossier, dossier.definition
        self.tests = single_tests(self.definition)
        self.quantities = self._without_a_point(self.tests[""])

    def _without_a_point(self, test: Definition) -> Quantities:
        return Quantities(test, self.dossier.measurement, MeasuredPoint())

    @cached_property
    def _channels(self) -> list[Channel]:
        return list(self.run.equipment.channels.all())

    @cached_property
    def _grid(self) -> GridLayout:
        return GridLayout(self.run, self.dossier, self._channels)

    def _unit(self, declared: str) -> str:
        is_open = declared == CHANNEL and len({channel.unit for channel in self._channels}) > 1
        if is_open and self.definition.tests:
            return _("in the channel's unit")
        return self.quantities.unit(declared)

    def _roles(self) -> list[Field]:
        used = list(self.run.setup.assignments.select_related("channel__equipment"))
        return [
            field
            for role in self.definition.roles
            for field in role_fields(self.definition, role, self._channels, used)
        ]

    def _value(self, parameter: Parameter) -> Field:
        address = Address("values", parameter.name, run=None if parameter.shared else self.run.pk)
        unit = self.quantities.unit(parameter.unit)
        limits = _("Limits: %(limits)s") % {"limits": limits_text(parameter, unit)}
        kind = "choice" if parameter.choices else "text" if parameter.free_text else "number"
        help = f"{parameter.help} {limits if parameter.limits else ''}".strip()
        label = labelled(parameter.title, self._unit(parameter.unit))
        return Field(address, label, kind, options_of(parameter.choices), help)

    def _offered(self, parameters: Iterable[Parameter]) -> list[Field]:
        return [self._value(p) for p in parameters if p.per == "run" and not p.hidden]

    def fallbacks(self) -> dict[str, str]:
        """What each empty parameter stands for, by its address."""
        every = points_of(self.definition, self.dossier.measurement)
        found = run_fallbacks(self.dossier, {one.point.key: one for one in every})
        for point in every:
            found |= point_fallbacks(self.dossier, point)
        return found

    def _specification(self) -> dict[str, list[Field]]:
        judged = [judged_unit(test) for test in self.tests.values() if test.result]
        units = {self._unit(declared) for declared in judged}
        unit = units.pop() if len(units) == 1 else _("in the point's unit")
        usual = _(RULES[self.definition.tolerance.rule])
        rules = [("", _("As the procedure says: %(rule)s") % {"rule": usual})]
        rules += [(name, capfirst(_(word))) for name, word in RULES.items()]
        classes = options_of(all_classes(self.definition))
        cards = [("", "—"), ("card", _("Each channel's own, from the instrument or its type"))]
        has_card = self.dossier.measurement.specification.limits or any(
            limits_of(channel).rows for channel in self._channels
        )

        def field(name: str, label: object, choices: Choices = ()) -> Field:
            address = Address("specification", name, run=self.run.pk)
            shown = labelled(label, unit if name in ("absolute", "lower", "upper") else "")
            return Field(address, shown, "choice" if choices else "number", choices)

        return {
            "decision": [
                *([field("tolerance_class", _("Class"), classes)] if classes[1:] else []),
                *([field("limits", _("Limits from the card"), cards)] if has_card else []),
                field("rule", _("Decision rule"), rules),
                field("guard", FIGURES["guard"]),
            ],
            "sum": [field(name, label) for name, label in PARTS.items()],
            "limits": [field(name, FIGURES[name]) for name in ("lower", "upper")],
        }

    def sections(self) -> dict[str, list[Field]]:
        run, definition = self.run, self.definition
        parameters = [p for p in all_typed_values(definition) if p not in definition.conditions]
        answers = [("", "—"), ("pass", _("pass")), ("fail", _("fail"))]
        return {
            "conditions": [
                *self._roles(),
                _own(run, "calibrated_on", "date"),
                *self._offered(definition.conditions),
            ],
            "parameters": self._offered(parameters),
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

    def instructions(self) -> list[tuple[str, str]]:
        """Those of the procedure, and then each further test's under its title."""
        further = [(str(test.title), test.instructions) for test in self.definition.tests]
        every = [("", self.definition.instructions), *further]
        return [(title, str(text)) for title, text in every if text]

    def columns(self) -> list[dict[str, Any]]:
        return self._grid.columns()

    def test_layouts(self) -> dict[str, dict[str, Any]]:
        return self._grid.test_layouts()

    def proposals(self) -> list[dict[str, str]]:
        """For each proposed point, the texts of its cells."""
        day, values = self.dossier.calibrated_on, self.dossier.measurement.values
        channels = [device_on(channel, day) for channel in self._channels]
        roles, found = set(map(role_of, self.dossier.measurement.equipment)), []
        for entry in proposed_entries(self.definition, channels, values, roles):
            cells = {name: str(text) for name, text in entry.items() if name != "values"}
            cells |= {f"values/{name}": text for name, text in entry.get("values", {}).items()}
            cells["nominal"] = format_number(entry["nominal"]).replace("−", "-")
            if entry["channel"] == self.run.channel_id:
                del cells["channel"]
            found.append(cells)
        return found

    def grid(self) -> dict[str, Any]:
        return self._grid.grid()
