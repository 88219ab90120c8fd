from typing import Any

from django.db.models import OuterRef, Subquery
from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.operations import File, operation
from calibration_lab.api.serializers import ReasonSerializer, RecordSerializer, Serializer
from calibration_lab.api.stored import Stored
from calibration_lab.api.views import Records
from calibration_lab.people.access import Permission

from . import exchange, versions
from .definition import Definition
from .models import Procedure, ProcedureVersion
from .views import toml_response

_APPROVED = ProcedureVersion.objects.filter(
    procedure=OuterRef("pk"), state=ProcedureVersion.State.APPROVED
)


class ProcedureSerializer(RecordSerializer):
    example = {
        "code": "glass-thermometer",
        "title_en": "Liquid-in-glass thermometer",
        "title_cs": "Skleněný teploměr",
    }

    current_version = serializers.IntegerField(
        source="current_version_id", allow_null=True, help_text="The version that new runs use."
    )

    class Meta:
        model = Procedure
        fields = ["code", "title_en", "title_cs", "is_active", "current_version"]
        fields += ["reviewed_by", "reviewed_at", "review_note"]


class ProcedureReviewSerializer(Serializer):
    example = {"note": "Agrees with our written procedure PP-01."}

    note = serializers.CharField(max_length=2000, help_text="What was reviewed, and against what.")


class Procedures(Records):
    """Methods of calibration. A version's `definition` names what a run has to give."""

    queryset = Procedure.objects.annotate(current_version_id=Subquery(_APPROVED.values("pk")[:1]))
    serializer_class = ProcedureSerializer
    filters = {"code": "code", "is_active": "is_active"}
    search = ["search_text"]
    sorts = {"code": "code"}
    write_permission = Permission.MANAGE

    def _set_in_use(self, is_active: bool) -> Procedure:
        procedure = self.get_object()
        return versions.set_in_use(
            by=self.user, procedure=procedure, is_active=is_active, **self.values
        )

    @operation("post", "<int:pk>/review/", request=ProcedureReviewSerializer)
    def review(self, request: Request, pk: int) -> Procedure:
        """Record that the version installed from the library suits this laboratory."""
        return versions.record_review(by=self.user, procedure=self.get_object(), **self.values)

    @operation("post", "<int:pk>/retire/", request=ReasonSerializer)
    def retire(self, request: Request, pk: int) -> Procedure:
        """Start no new run with it. Its runs and certificates stay as they are."""
        return self._set_in_use(False)

    @operation("post", "<int:pk>/reinstate/", request=ReasonSerializer)
    def reinstate(self, request: Request, pk: int) -> Procedure:
        """Put a retired procedure back into use."""
        return self._set_in_use(True)

    @operation("post", "<int:pk>/decline-upgrade/", request=ReasonSerializer)
    def decline_upgrade(self, request: Request, pk: int) -> Procedure:
        """Keep the laboratory's version instead of the library's newer edition."""
        return versions.decline_upgrade(by=self.user, procedure=self.get_object(), **self.values)


class ProcedureVersionSummarySerializer(RecordSerializer):
    example = {"procedure": "glass-thermometer", "number": 1, "state": "approved"}

    procedure = serializers.CharField(source="procedure.code")

    class Meta:
        model = ProcedureVersion
        fields = ["procedure", "number", "state", "approved_by", "approved_at"]


class ProcedureVersionSerializer(ProcedureVersionSummarySerializer):
    definition = Stored(
        Definition,
        source="approved_definition",
        allow_null=True,
        help_text="Null until it is approved: see procedure-drafts.",
    )

    class Meta(ProcedureVersionSummarySerializer.Meta):
        fields = [*ProcedureVersionSummarySerializer.Meta.fields, "definition"]


class ProcedureVersions(Records):
    """The versions of procedures. An approved one never changes."""

    queryset = ProcedureVersion.objects.select_related("procedure").defer("content")
    serializer_class = ProcedureVersionSerializer
    filters = {"procedure": "procedure__code", "state": "state"}

    @operation("get", response=ProcedureVersionSummarySerializer, many=True)
    def list(self, request: Request) -> Any:
        return super().list(request)

    @operation("get", "<int:pk>/toml/", response=File([exchange.MEDIA_TYPE]))
    def toml(self, request: Request, pk: int) -> HttpResponse:
        """The version as a file, which procedure-drafts/import/ takes."""
        return toml_response(self.get_object())


ROUTES = {"procedures": Procedures, "procedure-versions": ProcedureVersions}
