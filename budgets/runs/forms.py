from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.choosers import Chooser
from instruments.equipment.models import Channel, Equipment

from ..procedures.models import Procedure, ShownTitle
from ..procedures.offered import measured_by, offer_by_field


class InstrumentForm(forms.Form):
    equipment = forms.ModelChoiceField(
        Equipment.objects.all(), label=_("Instrument"), widget=Chooser("equipment_choices")
    )


class StartForm(InstrumentForm):
    procedure = forms.ModelChoiceField(Procedure.objects.none(), label=_("Procedure"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["procedure"]
        usable = Procedure.objects.filter(is_active=True, versions__state="approved")
        field.queryset = usable.distinct().order_by(ShownTitle())
        chosen = str(self["equipment"].value())[:18]
        channels = Channel.objects.filter(equipment=int(chosen)) if chosen.isdecimal() else ()
        offer_by_field(field, measured_by(channels))
