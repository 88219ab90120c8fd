from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.operations import OWN, operation
from calibration_lab.api.serializers import RecordSerializer
from calibration_lab.api.views import Records
from calibration_lab.people.access import Permission

from . import services
from .models import Continuation


class NumberContinuationSerializer(RecordSerializer):
    """A sequence is the count within the year that a certificate's number holds."""

    example = {"next_sequence": 412, "reason": "Numbers up to 411 were issued on paper."}

    created_by = serializers.IntegerField(source="by_id", read_only=True)
    created_at = serializers.DateTimeField(source="at", read_only=True)

    class Meta:
        model = Continuation
        fields = ["year", "last_sequence", "next_sequence", "reason", "created_by", "created_at"]
        read_only_fields = ["year", "last_sequence"]


class NumberContinuations(Records):
    """Where a manager let certificate numbers go on, because others had been used elsewhere."""

    queryset = Continuation.objects.all()
    serializer_class = NumberContinuationSerializer

    @operation("post", "", Permission.MANAGE, request=OWN, status=201)
    def create(self, request: Request) -> Continuation:
        """Set the number of this year's next certificate."""
        return services.continue_numbers(by=self.user, **self.values)


ROUTES = {"number-continuations": NumberContinuations}
