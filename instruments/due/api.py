from typing import Any

from django.utils import timezone
from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.operations import operation
from calibration_lab.api.serializers import ReasonSerializer, RecordSerializer, Serializer
from calibration_lab.api.views import Endpoint, Records
from calibration_lab.people.access import Permission

from ..customers.api import OwnedByCustomer
from ..equipment.api import DUE_STATE, due_cause_field
from ..equipment.models import Equipment
from . import services
from .extensions import caveat, extend_due_date
from .listings import digests, due_rows, extensions
from .models import Digest, Extension, Use


class DueSerializer(RecordSerializer):
    example = {"name": "Skleněný teploměr", "due_on": "2026-02-28", "is_overdue": True}
    for_customers = [
        "id",
        "url",
        "name",
        "type",
        "serial_number",
        "inventory_number",
        "external_id",
        "customer",
        "last_calibrated",
        "hours_used_up_on",
        "due_on",
        *DUE_STATE,
        "is_overdue",
        "is_in_laboratory",
    ]

    due_on = serializers.DateField()
    due_cause = due_cause_field()
    is_overdue = serializers.SerializerMethodField()
    is_in_laboratory = serializers.BooleanField(source="is_here")

    class Meta:
        model = Equipment
        fields = [
            "name",
            "type",
            "serial_number",
            "inventory_number",
            "external_id",
            "customer",
            "last_calibrated",
            "hours_used_up_on",
            "due_on",
            *DUE_STATE,
            "is_overdue",
            "is_in_laboratory",
        ]

    def get_is_overdue(self, equipment: Equipment) -> bool:
        return bool(equipment.due_on < timezone.localdate())


class DueQuery(Serializer):
    days = serializers.IntegerField(
        min_value=-1,
        max_value=3660,
        default=services.DAYS_AHEAD,
        help_text="How many days to look ahead; -1 for only what is overdue.",
    )


class Due(OwnedByCustomer, Endpoint):
    """Equipment that is overdue for calibration, soon due, failed or not calibrated yet."""

    queryset = Equipment.objects.all()
    serializer_class = DueSerializer
    filters = {"customer": "customer", "role": "roles"}
    sorts = {"due_on": "due_on"}
    usual_sort = "due_on"

    @operation("get", query=DueQuery, many=True)
    def list(self, request: Request) -> Any:
        """List what is due, the earliest first."""
        return self.filter_queryset(self.visible(due_rows(self.query["days"])))


class UseSerializer(RecordSerializer):
    example = {"equipment": 1, "hours": "12.5", "used_on": "2026-03-02"}

    class Meta:
        model = Use
        fields = ["equipment", "hours", "used_on", "note"]


class Uses(Records):
    """Hours of use, which bring the due date forward once they reach `interval_hours`."""

    queryset = Use.objects.all()
    serializer_class = UseSerializer
    write_permission = Permission.EDIT_REGISTERS
    filters = {"equipment": "equipment", "used_from": "used_on__gte", "used_until": "used_on__lte"}

    @operation("post", request=UseSerializer, status=201)
    def create(self, request: Request) -> Use:
        """Record hours of use since the previous entry."""
        values = dict(self.values)
        return services.record_use(by=self.user, equipment=values.pop("equipment"), values=values)

    @operation("post", "<int:pk>/remove/", request=ReasonSerializer, response=None)
    def remove(self, request: Request, pk: int) -> None:
        """Remove an entry that was made by mistake."""
        services.remove_use(by=self.user, use=self.get_object(), **self.values)


class DueExtensionSerializer(RecordSerializer):
    example = {"equipment": 1, "extended_until": "2027-06-30", "reason": "Stable for five years"}

    granted_by_name = serializers.CharField(source="granted_by", read_only=True)
    is_current = serializers.BooleanField(read_only=True, help_text="False once it has ended.")
    warning = serializers.SerializerMethodField(help_text="What it does not do, for a standard.")

    class Meta:
        model = Extension
        read_only_fields = ["was_due_on", "granted_by", "granted_on"]
        fields = [
            *("equipment", "extended_until", "reason"),
            *read_only_fields,
            *("granted_by_name", "is_current", "warning"),
        ]

    def get_warning(self, extension: Extension) -> str:
        return caveat(extension.equipment)


class DueExtensions(Records):
    """Due dates that a manager moved. The next calibration ends an extension."""

    queryset = extensions()
    serializer_class = DueExtensionSerializer
    write_permission = Permission.MANAGE
    filters = {"equipment": "equipment"}

    @operation("post", request=DueExtensionSerializer, status=201)
    def create(self, request: Request) -> Any:
        """Extend a due date, unless the equipment has failed. No certificate is prolonged."""
        return extensions().get(pk=extend_due_date(by=self.user, **self.values).pk)


class ReminderSerializer(RecordSerializer):
    example = {"recipient": "metrolog@example.com", "instrument_count": 3, "is_confirmed": True}

    instrument_count = serializers.IntegerField(
        source="instruments", help_text="0 if the server refused the message."
    )

    class Meta:
        model = Digest
        fields = [
            "created_at",
            "customer",
            "recipient",
            "instrument_count",
            "is_confirmed",
            "problem",
        ]


class Reminders(Records):
    """The e-mails that reminded of due dates."""

    queryset = digests()
    serializer_class = ReminderSerializer
    filters = {"customer": "customer"}


ROUTES = {"due": Due, "due-extensions": DueExtensions, "uses": Uses, "reminders": Reminders}
