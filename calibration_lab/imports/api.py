from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request

from ..api.exports import SPREADSHEET, FormatQuery
from ..api.operations import File, operation
from ..api.serializers import Id, Link, RecordSerializer, Serializer, TypedText
from ..api.views import Records
from ..people.access import Permission
from ..tables.grids import MAX_COLUMNS, MAX_ROWS
from ..tables.table import Choices
from . import progress, services
from .importers import IMPORTERS, Importer
from .models import Import
from .views import original_response, template_response


class ImportProblemSerializer(Serializer):
    example = {"row": 4, "column": "G (Rozsah od)", "detail": "“asi 5” is not a number."}

    row = serializers.IntegerField(allow_null=True)
    column = serializers.CharField(allow_blank=True)
    detail = serializers.CharField(source="message")


class ImportColumnSerializer(Serializer):
    letter = serializers.CharField()
    heading = serializers.CharField(allow_blank=True)
    field = serializers.CharField(allow_blank=True, help_text="Empty if it is left out.")
    unit = serializers.CharField(allow_blank=True, help_text="Of the numbers that have none.")
    unit_column = serializers.CharField(
        allow_blank=True, default="", help_text="The column that has its unit in each row."
    )


class ImportOptionSerializer(Serializer):
    value = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]


class ImportQuestionSerializer(Serializer):
    key = serializers.CharField()
    text = serializers.CharField()
    options = ImportOptionSerializer(many=True)
    answer = serializers.CharField(allow_blank=True)


class ImportRowSerializer(Serializer):
    row = serializers.IntegerField()
    values = serializers.DictField(help_text="By field. Figures are strings.")
    units = serializers.DictField(default=dict, help_text="Those of the figures, by field.")


class ImportReportSerializer(Serializer):
    sheets = serializers.ListField(child=serializers.CharField())
    sheet = serializers.CharField(allow_blank=True)
    header_row = serializers.IntegerField()
    columns = ImportColumnSerializer(many=True)
    questions = ImportQuestionSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField())
    problem_count = serializers.IntegerField()
    problems = ImportProblemSerializer(many=True, help_text="The first 200.")
    row_count = serializers.IntegerField()
    rows = ImportRowSerializer(many=True, help_text="The first 20, as understood.")
    created_count = serializers.IntegerField(source="created")
    changed_count = serializers.IntegerField(source="changed")
    unchanged_count = serializers.IntegerField(source="unchanged")
    changes = serializers.ListField(child=serializers.CharField(), help_text="The first 100.")


class ImportProgressSerializer(Serializer):
    stage = serializers.CharField(help_text="reading, then saving.")
    done = serializers.IntegerField()
    total = serializers.IntegerField()


class ImportSerializer(RecordSerializer):
    """While it is `checking` or `importing`, read it again until its state changes."""

    example = {"kind": "instruments", "file_name": "instruments.xlsx", "state": "checking"}

    target = serializers.IntegerField(source="target_id", read_only=True, allow_null=True)
    changed_by = serializers.IntegerField(source="by_id", read_only=True, allow_null=True)
    changed_at = serializers.DateTimeField(source="at", read_only=True)
    original = Link("imports/{pk}/original/")
    report = serializers.SerializerMethodField()
    progress = serializers.SerializerMethodField()

    class Meta:
        model = Import
        fields = ["kind", "target", "file_name", "size", "state", "changed_by", "changed_at"]
        fields += ["original", "progress", "report"]
        read_only_fields = ["kind", "file_name", "size", "state"]

    @extend_schema_field(ImportReportSerializer(allow_null=True))
    def get_report(self, record: Import) -> Any:
        return None if record.is_working else ImportReportSerializer(record.report).data

    @extend_schema_field(ImportProgressSerializer(allow_null=True))
    def get_progress(self, record: Import) -> Any:
        found = progress.progress_of(record.pk) if record.is_working else None
        return found and dict(zip(("stage", "done", "total"), found, strict=True))


class ImportKindQuery(Serializer):
    kind = serializers.ChoiceField(list(IMPORTERS))
    target = Id(required=False, help_text="The standard for corrections, the run for readings.")


class ImportTemplateQuery(ImportKindQuery, FormatQuery):
    pass


class ImportUploadSerializer(ImportKindQuery):
    file_name = serializers.CharField(max_length=200, default="upload")


class ImportChoicesSerializer(Serializer):
    """What is given replaces the earlier choice of that name."""

    example = {"columns": {"B": "name", "K": ""}, "answers": {"G-comma": "decimal"}}

    sheet = serializers.CharField(required=False, allow_blank=True, max_length=200)
    header_row = serializers.IntegerField(
        required=False, allow_null=True, min_value=0, max_value=10**7, help_text="0 for none."
    )
    columns = serializers.DictField(
        child=serializers.CharField(allow_blank=True, max_length=100),
        required=False,
        help_text="A field, or nothing to leave it out, by a column's letter or heading.",
    )
    units = serializers.DictField(
        child=serializers.CharField(allow_blank=True, max_length=60),
        required=False,
        help_text="The unit of a column's numbers, or - for none, by its letter or heading.",
    )
    answers = serializers.DictField(
        child=serializers.CharField(max_length=200),
        required=False,
        help_text="The value of an option, by the key of its question.",
    )
    skipped_rows = serializers.ListField(child=Id(), required=False, max_length=MAX_ROWS)
    details = serializers.DictField(
        child=TypedText(allow_blank=True, max_length=2000),
        required=False,
        help_text="What the table does not say, such as the number of a standard's certificate.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        for name in ("columns", "units", "answers", "details"):
            keys = attrs.get(name, {})
            if len(keys) > MAX_COLUMNS or not all(key.isprintable() for key in keys):
                raise serializers.ValidationError({name: _("These keys cannot be used.")})
        return attrs


class Imports(Records):
    """Spreadsheets to import: send the file, read what was understood, then confirm.

    A kind of import may need more than the right to edit registers: readings need a technician
    or a manager.
    """

    queryset = Import.objects.all()
    serializer_class = ImportSerializer
    write_permission = Permission.EDIT_REGISTERS
    filters = {"kind": "kind", "state": "state"}

    def get_queryset(self) -> QuerySet[Any]:
        return self.visible(services.imports())

    def lock(self, record: Import) -> None:
        services.imports().select_for_update(skip_locked=True).filter(pk=record.pk).first()

    def _importer(self) -> tuple[Importer, Any]:
        importer, target = IMPORTERS[self.query["kind"]], None
        if importer.target:
            target = importer.target._default_manager.filter(pk=self.query.get("target")).first()
        if (target is None) == bool(importer.target or "target" in self.query):
            problem = _("Name an existing record if this kind of import goes into one, else none.")
            raise serializers.ValidationError({"target": problem})
        return importer, target

    @operation("get", "template/", query=ImportTemplateQuery, response=SPREADSHEET)
    def template(self, request: Request) -> HttpResponse:
        """Download a spreadsheet with the headings that a kind of import knows."""
        return template_response(*self._importer(), self.query["format"])

    @operation("post", request=File(), query=ImportUploadSerializer, status=201, refusals=[409])
    def create(self, request: Request) -> Import:
        """Send a CSV, TSV, XLSX, XLS or ODS file to be checked. Nothing is imported yet."""
        importer, target = self._importer()
        return services.start_import(
            by=self.user,
            importer=importer,
            content=self.upload,
            file_name=self.query["file_name"],
            target=target,
        )

    @operation("post", "<int:pk>/check/", request=ImportChoicesSerializer)
    def check(self, request: Request, pk: int) -> Import:
        """Answer questions, map columns, give units or details, and have the file checked again."""
        record, given = self.get_object(), dict(self.values)
        details = given.pop("details", None)
        choices = replace(Choices(**record.choices), **given)
        return services.revise_import(by=self.user, record=record, choices=choices, details=details)

    @operation("post", "<int:pk>/confirm/")
    def confirm(self, request: Request, pk: int) -> Import:
        """Import every row of a file that is `ready`. If it ends as `blocked`, none was taken."""
        return services.confirm_import(by=self.user, record=self.get_object())

    @operation("delete", "<int:pk>/", response=None)
    def destroy(self, request: Request, pk: int) -> None:
        """Discard a file that has not been imported."""
        services.discard_import(by=self.user, record=self.get_object())

    @operation("get", "<int:pk>/problems/", response=ImportProblemSerializer, many=True)
    def problems(self, request: Request, pk: int) -> Any:
        """List every bad cell."""
        listed = services.problems_of(self.get_object())
        return [dict(zip(("row", "column", "message"), found, strict=True)) for found in listed]

    @operation("get", "<int:pk>/original/", response=File())
    def original(self, request: Request, pk: int) -> HttpResponse:
        """Download the file as it was sent."""
        return original_response(self.get_object())


ROUTES = {"imports": Imports}
