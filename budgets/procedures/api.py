from collections.abc import Callable
from functools import cached_property
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.lists import Filter
from calibration_lab.api.operations import File, operation
from calibration_lab.api.serializers import Id, ReasonSerializer, RecordSerializer, Serializer
from calibration_lab.api.stored import Stored
from calibration_lab.api.views import Records
from calibration_lab.laboratory.measurement_fields import is_worked
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.people.access import Permission
from instruments.equipment.models import Channel

from . import adoption, exchange, versions
from .definition import Definition
from .editions import faults_left, faults_of, upgrades
from .fitting import best_fitting, fields_of
from .models import Procedure, ProcedureVersion
from .offered import current_definitions, measured_by
from .single_tests import single_tests
from .views import toml_response

_APPROVED = ProcedureVersion.objects.filter(
    procedure=OuterRef("pk"), state=ProcedureVersion.State.APPROVED
)


class FaultSerializer(Serializer):
    """What the library's present edition corrects. A version that is free of it says so in its
    definition's `corrects`."""

    name = serializers.CharField()
    detail = serializers.CharField(source="title")


class _Faults(serializers.ListSerializer[Any]):
    def __init__(self, find: Callable[[Any], Any], **options: Any) -> None:
        super().__init__(child=FaultSerializer(), read_only=True, **options)
        self.find = find

    def get_attribute(self, instance: Any) -> Any:
        return self.find(instance)


class ProcedureTestSerializer(Serializer):
    """The version's `definition` has the whole of each, with its reports and look-up tables."""

    name = serializers.CharField(help_text="As a point names it. Empty for the main test.")
    title = serializers.CharField()
    is_side = serializers.BooleanField(help_text="It has no result, and feeds the others.")
    applies_to = serializers.ListField(child=serializers.CharField())


class ProcedureSerializer(RecordSerializer):
    example = {
        "code": "glass-thermometer",
        "title_en": "Liquid-in-glass thermometer",
        "title_cs": "Skleněný teploměr",
    }

    current_version = serializers.IntegerField(
        source="current_version_id", allow_null=True, help_text="The version that new runs use."
    )
    faults = _Faults(
        lambda procedure: faults_left(procedure.library_code, procedure.corrects),
        help_text="The known faults of that version.",
    )
    measurement_fields = serializers.SerializerMethodField(
        help_text="Such as temperature or mass. Empty until a version is approved."
    )
    tests = serializers.SerializerMethodField()

    class Meta:
        model = Procedure
        fields = ["code", "title_en", "title_cs", "is_active", "current_version"]
        fields += ["reviewed_by", "reviewed_at", "review_note", "faults"]
        fields += ["measurement_fields", "tests"]

    @cached_property
    def _definitions(self) -> dict[int, Definition]:
        return current_definitions(with_retired=True)

    def get_measurement_fields(self, procedure: Procedure) -> list[str]:
        definition = self._definitions.get(procedure.pk)
        return fields_of(definition) if definition else []

    @extend_schema_field(ProcedureTestSerializer(many=True))
    def get_tests(self, procedure: Procedure) -> list[dict[str, Any]]:
        definition = self._definitions.get(procedure.pk)
        return [
            {
                "name": name,
                "title": str(test.test_label or test.title),
                "is_side": not test.result,
                "applies_to": test.applies_to,
            }
            for name, test in (single_tests(definition) if definition else {}).items()
        ]


class ProcedureReviewSerializer(Serializer):
    example = {"note": "Agrees with our written procedure PP-01."}

    note = serializers.CharField(max_length=2000, help_text="What was reviewed, and against what.")


class UpgradeSerializer(Serializer):
    example = {"procedure": "glass-thermometer", "has_own_changes": False}

    id = serializers.IntegerField(source="version.procedure_id", help_text="Of the procedure.")
    procedure = serializers.CharField(source="version.procedure.code")
    current_version = serializers.IntegerField(source="version.pk")
    faults = FaultSerializer(many=True)
    has_own_changes = serializers.BooleanField(help_text="If so, it takes a draft to adopt it.")


class NotAdoptedSerializer(Serializer):
    procedure = serializers.CharField()
    detail = serializers.CharField()


class AdoptionsSerializer(Serializer):
    example = {"adopted": ["glass-thermometer"], "left": []}

    adopted = serializers.ListField(child=serializers.CharField())
    left = NotAdoptedSerializer(many=True)


def _with_fields(rows: QuerySet[Any], holds: Callable[[list[str]], bool]) -> QuerySet[Any]:
    definitions = current_definitions(with_retired=True)
    return rows.filter(pk__in=[pk for pk, one in definitions.items() if holds(fields_of(one))])


def _in_field(rows: QuerySet[Any], field: str) -> QuerySet[Any]:
    return _with_fields(rows, lambda own: field in own)


def _in_own_fields(rows: QuerySet[Any], wanted: bool) -> QuerySet[Any]:
    chosen = Laboratory.chosen_fields()
    return _with_fields(rows, lambda own: any(is_worked(f, chosen) for f in own) == wanted)


def _fitting(rows: QuerySet[Any], equipment: int) -> QuerySet[Any]:
    channels = measured_by(Channel.objects.filter(equipment=equipment))
    return rows.filter(code__in=best_fitting(current_definitions().values(), channels))


class Procedures(Records):
    """Methods of calibration. A version's `definition` names what a run has to give."""

    queryset = Procedure.objects.annotate(
        current_version_id=Subquery(_APPROVED.values("pk")[:1]),
        library_code=Subquery(_APPROVED.values("library_code")[:1]),
        corrects=Subquery(_APPROVED.values("content__corrects")[:1]),
    )
    serializer_class = ProcedureSerializer
    filters = {
        "code": "code",
        "is_active": "is_active",
        "measurement_field": Filter(serializers.CharField(max_length=150), _in_field),
        "in_own_fields": Filter(
            serializers.BooleanField(help_text="Of a field that the laboratory works in."),
            _in_own_fields,
        ),
        "fits_equipment": Filter(
            Id(help_text="Those in use that serve most of this instrument's channels."), _fitting
        ),
    }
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

    @operation("get", "upgrades/", response=UpgradeSerializer, many=True)
    def upgrades(self, request: Request) -> Any:
        """List the procedures in use that the library has a new edition of."""
        return upgrades()

    @operation("post", "<int:pk>/adopt-upgrade/")
    def adopt_upgrade(self, request: Request, pk: int) -> Procedure:
        """Approve the library's edition as the next version, unless that drops own changes."""
        return adoption.adopt_edition(by=self.user, procedure=self.get_object()).procedure

    @operation("post", "adopt-upgrades/", response=AdoptionsSerializer)
    def adopt_upgrades(self, request: Request) -> dict[str, Any]:
        """Adopt every new edition that takes one step, and tell why the others do not."""
        adopted, left = adoption.adopt_all_editions(by=self.user)
        return {
            "adopted": [version.procedure.code for version in adopted],
            "left": [{"procedure": one.code, "detail": reason} for one, reason in left],
        }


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
    faults = _Faults(faults_of)

    class Meta(ProcedureVersionSummarySerializer.Meta):
        fields = [*ProcedureVersionSummarySerializer.Meta.fields, "definition", "faults"]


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
