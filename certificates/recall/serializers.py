from rest_framework import serializers

from calibration_lab.api.serializers import Serializer


class RecomputedResultSerializer(Serializer):
    """Figures are as they would be printed. Verdicts are empty where there is none."""

    channel_name = serializers.CharField(source="channel")
    stage = serializers.CharField()
    series = serializers.CharField()
    nominal = serializers.CharField()
    nominal_unit = serializers.CharField()
    test = serializers.CharField(help_text="Empty for the procedure's main test.")
    frequency = serializers.CharField(help_text="In hertz, where the point has one.")
    output = serializers.CharField()
    unit = serializers.CharField()
    value = serializers.CharField()
    expanded_uncertainty = serializers.CharField()
    verdict = serializers.CharField()
    new_value = serializers.CharField(allow_null=True)
    new_expanded_uncertainty = serializers.CharField(allow_null=True)
    new_verdict = serializers.CharField()
    difference = serializers.CharField(allow_null=True)
    exceeds_uncertainty = serializers.BooleanField()
