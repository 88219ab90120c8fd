from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from calibration_lab.api.serializers import RecordSerializer
from calibration_lab.api.views import Register
from calibration_lab.people.access import Permission

from ..models import OwnField
from .forms import OwnFieldForm
from .services import LONGEST_CHOICE, MOST_CHOICES, save_own_field

VALUES_HELP = (
    "The values of the laboratory's own fields, by the field's id. Text, a number, a date "
    "(2026-03-14) and a choice are strings; yes or no is a boolean. A field that is not named "
    "keeps its value, and null clears it."
)
_VALUE = {"type": ["string", "boolean", "null"]}


@extend_schema_field({"type": "object", "additionalProperties": _VALUE})
class OwnValues(serializers.Field[Any, Any, Any, Any]):
    """The services check each value against its field."""

    def __init__(self, help_text: str = VALUES_HELP) -> None:
        super().__init__(required=False, help_text=help_text)

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, dict):
            raise serializers.ValidationError(
                _("Give an object, with a value for each field's id.")
            )
        return data

    def to_representation(self, value: Any) -> Any:
        return value


class OwnFieldSerializer(RecordSerializer):
    """A label that is left out is the same as the other. `of` and `kind` can change only while no
    record has a value. With `is_active` false the field is retired, and its values stay."""

    example = {
        "label_cs": "Místo použití",
        "label_en": "Place of use",
        "of": "instrument",
        "kind": "choice",
        "choices": ["Výroba | Production", "Sklad | Warehouse"],
    }

    choices = serializers.ListField(
        child=serializers.CharField(max_length=LONGEST_CHOICE),
        max_length=MOST_CHOICES,
        required=False,
        help_text="For the kind `choice`. Each is one wording, or a Czech and an English one with "
        "` | ` between. A value may be given by either, and reads back as it is listed here.",
    )
    position = serializers.IntegerField(
        min_value=1,
        required=False,
        help_text="Among the fields of the same records, which make room. A new one comes last.",
    )

    class Meta:
        model = OwnField
        fields = [*OwnFieldForm.Meta.fields, "is_active"]


class OwnFields(Register):
    """The laboratory's own fields. Their values are the `own_fields` of equipment and orders."""

    queryset = OwnField.objects.all()
    serializer_class = OwnFieldSerializer
    write_permission = Permission.MANAGE
    filters = {"of": "of", "is_active": "is_active"}
    sorts = {"position": "position"}

    def save(self, record: OwnField | None, values: dict[str, Any]) -> OwnField:
        return save_own_field(by=self.user, field=record, values=values)
