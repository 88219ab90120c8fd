"""The API operations that every kind of study shares."""

from functools import partial
from typing import Any, ClassVar

from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.operations import File, operation
from calibration_lab.api.serializers import Link, Number, RecordSerializer, Serializer
from calibration_lab.api.views import Register
from calibration_lab.audit.changes import LONGEST_REASON
from calibration_lab.files.services import PDF
from calibration_lab.people.access import Permission
from calibration_lab.printing import pdf_file
from calibration_lab.tables.writer import XLSX

from . import services
from .exports import report_document, workbook_response
from .report import Report
from .results_table import MAX_POINTS

REPORTED = ["title", "notes", "is_synthetic", "created_on", "results", "pdf", "xlsx"]


def links(prefix: str) -> tuple[Link, Link, Link]:
    return (
        Link(f"{prefix}/{{pk}}/results/"),
        Link(f"{prefix}/{{pk}}/pdf/"),
        Link(f"{prefix}/{{pk}}/xlsx/"),
    )


def points_field(help_text: str) -> serializers.ListField:
    row = serializers.ListField(child=Number(), min_length=3, max_length=3)
    return serializers.ListField(
        child=row, max_length=MAX_POINTS, required=False, help_text=help_text
    )


class StudyExclusionSerializer(Serializer):
    key = serializers.CharField()
    reason = serializers.CharField()
    excluded_by_name = serializers.CharField(source="by", allow_blank=True)
    excluded_on = serializers.DateField()


class StudySerializer(RecordSerializer):
    exclusions = StudyExclusionSerializer(source="exclusion_list", many=True, read_only=True)


class IncludeSerializer(Serializer):
    example: ClassVar[dict[str, Any]] = {"keys": ["archive-17"]}

    keys = serializers.ListField(
        child=serializers.CharField(max_length=100),
        min_length=1,
        max_length=10_000,
        help_text="The `key`s that the study's inputs or results give.",
    )


class ExcludeSerializer(IncludeSerializer):
    example = {"keys": ["archive-17"], "reason": "The propeller was bent"}

    reason = serializers.CharField(max_length=LONGEST_REASON)


class Reports(Register):
    write_permission = Permission.MEASURE
    search = ["search_text"]

    def report(self, record: Any) -> Report:
        raise NotImplementedError

    @operation("get", "<int:pk>/pdf/", response=File([PDF]))
    def pdf(self, request: Request, pk: int) -> HttpResponse:
        """The report as a PDF, in the language of Accept-Language."""
        record = self.get_object()
        # Of a new endpoint, as this one holds the request, which cannot go to another process.
        report = partial(type(self)().report, record)
        return pdf_file(partial(report_document, record, report), inline=True)

    @operation("get", "<int:pk>/xlsx/", response=File([XLSX]))
    def xlsx(self, request: Request, pk: int) -> HttpResponse:
        """The report's tables and its inputs as a workbook."""
        return workbook_response(self.report(self.get_object()))


class Studies(Reports):
    @operation("post", "<int:pk>/exclude/", request=ExcludeSerializer)
    def exclude(self, request: Request, pk: int) -> Any:
        """Leave inputs out, for a reason."""
        study = self.get_object()
        reasons = dict.fromkeys(self.values["keys"], self.values["reason"])
        return services.exclude(by=self.user, study=study, reasons=reasons)

    @operation("post", "<int:pk>/include/", request=IncludeSerializer)
    def include(self, request: Request, pk: int) -> Any:
        """Take exclusions back."""
        return services.include(by=self.user, study=self.get_object(), **self.values)
