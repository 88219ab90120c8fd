from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from ..api.addresses import record_address
from ..api.exports import Exported
from ..api.serializers import RecordSerializer, Serializer
from ..api.views import Records
from .models import AuditEvent
from .views import EVENTS


class ValueChangeSerializer(Serializer):
    field = serializers.CharField()
    old = serializers.CharField(allow_null=True)
    new = serializers.CharField(allow_null=True)


class AuditEventSerializer(RecordSerializer):
    example = {
        "user_name": "Tereza Vzorová",
        "record_type": "customers.customer",
        "changes": [{"field": "phone", "old": "", "new": "+420 000 000 000"}],
    }

    changed_at = serializers.DateTimeField(source="at")
    user = serializers.IntegerField(source="actor_id", allow_null=True)
    user_name = serializers.CharField(source="actor_name")
    record_id = serializers.SerializerMethodField()
    record_url = serializers.SerializerMethodField()
    table = serializers.CharField(
        source="table_name", help_text="The record's own table, or that of a row belonging to it."
    )
    changes = serializers.SerializerMethodField()

    class Meta:
        model = AuditEvent
        fields = [
            "changed_at",
            "user",
            "user_name",
            "source",
            "reason",
            "record_type",
            "record_id",
            "record_url",
            "table",
            "row_id",
            "action",
            "changes",
        ]

    def get_record_id(self, event: AuditEvent) -> int | None:
        return int(event.record_id) if event.record_id.isdecimal() else None

    def get_record_url(self, event: AuditEvent) -> str | None:
        return record_address(self.context["request"], event.record_type, event.record_id)

    @extend_schema_field(ValueChangeSerializer(many=True))
    def get_changes(self, event: AuditEvent) -> list[dict[str, Any]]:
        changes = sorted(event.changes.items())
        return [{"field": name, "old": old, "new": new} for name, (old, new) in changes]


class AuditEvents(Exported, Records):
    """The audit trail: who changed what, when and why. To miss nothing new, follow `changes`."""

    queryset = AuditEvent.objects.all()
    serializer_class = AuditEventSerializer
    listing = EVENTS
    filters = {
        "record_type": "record_type",
        "record_id": "record_id",
        "user": "actor_id",
        "source": "source",
        "action": "action",
        "changed_from": "at__date__gte",
        "changed_until": "at__date__lte",
    }


ROUTES = {"audit-events": AuditEvents}
