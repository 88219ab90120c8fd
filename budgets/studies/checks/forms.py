from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration_lab.numbers import labelled
from calibration_lab.pages.choosers import Chooser
from calibration_lab.pages.forms import RecordForm

from .models import LIMITS, CheckPlan, CheckRecord
from .services import checkable


class PlanForm(RecordForm):
    class Meta:
        model = CheckPlan
        fields = [
            "title",
            "equipment",
            "kind",
            "interval",
            "period",
            "first_due_on",
            "unit",
            *LIMITS,
            "notes",
            "is_active",
            "is_synthetic",
        ]
        widgets = {"equipment": Chooser("check_equipment_choices")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        equipment: Any = self.fields["equipment"]
        equipment.queryset = checkable()


class CheckForm(RecordForm):
    """Asks only for what its plan judges."""

    passed = forms.TypedChoiceField(
        label=_("Result"),
        choices=[("pass", _("pass")), ("fail", _("fail"))],
        coerce=lambda word: word == "pass",
        widget=forms.RadioSelect,
    )

    class Meta:
        model = CheckRecord
        fields = ["performed_on", "value", "value_after", "note"]

    def __init__(self, *args: Any, plan: CheckPlan, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        asked = {
            "value": plan.is_measured,
            "value_after": plan.change_limit is not None,
            "passed": not plan.is_measured and plan.kind == CheckPlan.Kind.CHECK,
        }
        for name, is_asked in asked.items():
            field = self.fields[name]
            field.required = True
            field.label = labelled(field.label, plan.unit * plan.is_measured)
            if not is_asked:
                del self.fields[name]

    @property
    def values(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self.Meta.fields if name in self.fields}
