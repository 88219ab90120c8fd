"""What the API says alike of equipment, types and orders."""

from typing import Any

from rest_framework import serializers

from calibration_lab.api.serializers import NumberText, Serializer, TypedText, several

from .limits import MOST_ROWS
from .specifications import CARD, RULES

_OF_SPAN = "Per cent of the span: the range's end minus its start."
_OF_FULL_SCALE = "Per cent of the end of the range that is further from zero."


def _figure(**options: Any) -> TypedText:
    return TypedText(max_length=60, required=False, allow_blank=True, **options)


class AgreedSpecificationSerializer(Serializer):
    """A class of the procedure, the sum of five parts, `lower` and `upper`, or `limits`; with its
    `rule`. Empty for no statement of conformity. A change replaces all of it."""

    for_customers = [
        "tolerance_class",
        "absolute",
        "percent_of_reading",
        "percent_of_range",
        "percent_of_full_scale",
        "digits",
        "lower",
        "upper",
        "limits",
        "rule",
        "guard",
    ]

    tolerance_class = serializers.CharField(max_length=100, required=False, allow_blank=True)
    absolute = _figure()
    percent_of_reading = _figure()
    percent_of_range = _figure(help_text=_OF_SPAN)
    percent_of_full_scale = _figure(help_text=_OF_FULL_SCALE)
    digits = _figure()
    lower = _figure()
    upper = _figure()
    limits = serializers.ChoiceField(
        [CARD], required=False, help_text="Each channel's own, from its card or its type."
    )
    rule = serializers.ChoiceField(list(RULES), required=False)
    guard = _figure()


class LimitSerializer(Serializer):
    """± the sum of the parts, for values in the channel's unit and frequencies in hertz. An end
    that is not given is open. Rows may meet at an end, but not overlap. 35 ppm is 0.0035 %."""

    example = {"low": "0", "high": "10", "percent_of_reading": "0.0035", "digits": "2"}

    low = NumberText(required=False)
    high = NumberText(required=False)
    frequency_low = NumberText(required=False)
    frequency_high = NumberText(required=False)
    absolute = NumberText(required=False)
    percent_of_reading = NumberText(required=False)
    percent_of_range = NumberText(required=False, help_text=_OF_SPAN)
    percent_of_full_scale = NumberText(required=False, help_text=_OF_FULL_SCALE)
    digits = NumberText(required=False)


def limits_field(about: str) -> Any:
    about += " A change replaces all the rows."
    return several(LimitSerializer, most=MOST_ROWS, required=False, help_text=about)


class ChannelLimitsSerializer(Serializer):
    example = {"limits": [LimitSerializer.example], "limits_of": "type", "limits_source": "DS-1"}

    limits = LimitSerializer(many=True, source="rows")
    limits_of = serializers.CharField(
        source="of", allow_blank=True, help_text="`type` or `instrument`. Empty without limits."
    )
    limits_source = serializers.CharField(source="source", allow_blank=True)


def property_table_field() -> serializers.ListField:
    return serializers.ListField(
        child=serializers.ListField(child=NumberText(), min_length=2, max_length=2),
        max_length=1000,
        required=False,
        help_text="In place of `value`: pairs of a point and the value there.",
    )
