from typing import Any

from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from budgets.procedures.schema import Text
from calibration_lab.api.exports import SPREADSHEET, FormatQuery
from calibration_lab.api.lists import Filter
from calibration_lab.api.operations import operation
from calibration_lab.api.serializers import Id, Link, NumberText, RecordSerializer, Serializer
from calibration_lab.api.views import Register
from calibration_lab.people.access import Permission

from . import listings, services
from .comparison import Outcome
from .editions.api import AffectedCertificates
from .export import export
from .forms import RecallForm
from .models import Finding, Recall
from .serializers import RecomputedResultSerializer


class RecallCountsSerializer(Serializer):
    """Runs, each under its gravest outcome. `pending` ones wait for the background worker."""

    all = serializers.IntegerField(source="listed")
    flipped = serializers.IntegerField()
    moved = serializers.IntegerField()
    unknown = serializers.IntegerField()
    within = serializers.IntegerField()
    pending = serializers.IntegerField()


class RecallSerializer(RecordSerializer):
    """Give one of `found_certificate`, `found_points` and `shift` to recompute, or none to list."""

    example = {
        "equipment": 8,
        "reason": "Reads 0.06 °C too low at its recalibration",
        "in_doubt_from": "2025-03-02",
        "in_doubt_until": "2026-03-02",
        "shift": "0.06",
    }
    fixed = ["equipment"]

    found_points = serializers.ListField(
        child=serializers.ListField(child=NumberText(), min_length=3, max_length=4),
        max_length=1000,
        required=False,
        help_text="Rows of indication, correction, U and k.",
    )
    counts = RecallCountsSerializer(source="*", read_only=True)
    findings = Link("recalls/{pk}/findings/")

    class Meta:
        model = Recall
        fields = [
            "equipment",
            *RecallForm.Meta.fields,
            "opened_by",
            "opened_on",
            "concluded_on",
            "conclusion",
            "counts",
            "findings",
        ]


class RecallFindingSerializer(Serializer):
    example = {"run": 7, "number": "KL-2025-0112", "depth": 2, "outcome": "flipped"}

    run = serializers.IntegerField(source="run_id")
    certificate = serializers.IntegerField(source="certificate_pk", allow_null=True)
    number = serializers.CharField(allow_null=True)
    is_superseded = serializers.BooleanField(source="superseded")
    customer = serializers.IntegerField(allow_null=True)
    equipment = serializers.IntegerField(source="run.equipment_id")
    calibrated_on = serializers.DateField(source="day")
    depth = serializers.IntegerField(help_text="1 where the run itself used the standard.")
    through = serializers.IntegerField(
        source="through_id", allow_null=True, help_text="The standard's certificate in between."
    )
    outcome = serializers.CharField(help_text=f"One of: {', '.join(Outcome.values)}.")
    verdict = serializers.CharField()
    new_verdict = serializers.CharField()
    problem = serializers.SerializerMethodField()
    results = RecomputedResultSerializer(source="changes", many=True)

    def get_problem(self, finding: Finding) -> str:
        return str(Text(**finding.problem))


class FindingsQuery(Serializer):
    customer = Id(required=False)
    outcome = serializers.ChoiceField(Outcome.values, required=False)


class RecallExportQuery(FormatQuery):
    customer = Id(required=False, help_text="Only this customer's, in their language.")


class ConclusionSerializer(Serializer):
    example = {"conclusion": "The customer was told, and one certificate was replaced."}

    conclusion = serializers.CharField(max_length=5000)


class Recalls(Register):
    """What rests on a standard that was found out of tolerance. Any change recomputes it."""

    queryset = listings.recalls()
    serializer_class = RecallSerializer
    write_permission = Permission.MEASURE
    filters = {
        "equipment": "equipment",
        "is_open": Filter(serializers.BooleanField(), "concluded_on__isnull"),
    }

    def save(self, record: Recall | None, values: dict[str, Any]) -> Recall:
        if record is None:
            return services.open_recall(by=self.user, values=values)
        return services.revise_recall(by=self.user, recall=record, values=values)

    @operation(
        "get",
        "<int:pk>/findings/",
        query=FindingsQuery,
        response=RecallFindingSerializer,
        many=True,
    )
    def findings(self, request: Request, pk: int) -> Any:
        """List the runs that rest on the standard, with their results as issued and recomputed."""
        which = {name: self.query[name] for name in ("customer", "outcome") if name in self.query}
        return listings.findings(self.get_object()).filter(**which)

    @operation("get", "<int:pk>/export/", query=RecallExportQuery, response=SPREADSHEET)
    def export_one(self, request: Request, pk: int) -> HttpResponse:
        """Download the results as issued and recomputed."""
        return export(self.get_object(), self.query.get("customer"), self.query["format"])

    @operation("post", "<int:pk>/conclude/", Permission.MANAGE, request=ConclusionSerializer)
    def conclude(self, request: Request, pk: int) -> Recall:
        """Record what was decided. The recall can then no longer change."""
        return services.conclude_recall(by=self.user, recall=self.get_object(), **self.values)


ROUTES = {"recalls": Recalls, "affected-certificates": AffectedCertificates}
