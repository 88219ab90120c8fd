from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from calibration_lab.api.serializers import (
    Id,
    Link,
    NumberText,
    RecordSerializer,
    Serializer,
    several,
)
from calibration_lab.audit.changes import LONGEST_REASON
from calibration_lab.imports.api import ImportQuestionSerializer
from calibration_lab.tables.grids import MAX_COLUMNS

from ..sheet.writing import MOST_STEPS
from .edits import KEEP, REPLACE, typed_at
from .files import LONGEST_SHIFT
from .models import LogFile
from .plan import Plan
from .samples import YEARS, moment
from .windows import Window, filled_span, proposed_windows


def _texts(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)


class LogColumnSerializer(Serializer):
    id = serializers.IntegerField()
    name = serializers.CharField(allow_blank=True)
    stated_unit = serializers.CharField(allow_blank=True)
    serial_numbers = _texts()
    sample_count = serializers.IntegerField()


class LogSerializer(RecordSerializer):
    """While it is `reading`, read it again until its state changes."""

    example = {"file_name": "logger-70001.csv", "state": "ready", "serial_numbers": ["70001"]}

    added_by = serializers.IntegerField(source="by_id", read_only=True)
    added_at = serializers.DateTimeField(source="at", read_only=True)
    sha256 = serializers.CharField(source="original_id", read_only=True)
    original = Link("logs/{pk}/original/")
    serial_numbers = _texts(read_only=True)
    columns = LogColumnSerializer(source="series", many=True, read_only=True)
    problem = serializers.SerializerMethodField(help_text="Why a file is `refused`.")
    questions = serializers.SerializerMethodField()
    notes = serializers.SerializerMethodField()

    class Meta:
        model = LogFile
        fields = ["setup", "file_name", "state", "added_by", "added_at", "sha256", "original"]
        fields += ["problem", "questions", "notes", "serial_numbers", "has_clock", "shift"]
        fields += ["columns"]
        read_only_fields = ["setup", "file_name", "state", "has_clock", "shift"]

    def get_problem(self, log: LogFile) -> str:
        return str(log.report.get("problem", ""))

    def get_notes(self, log: LogFile) -> list[str]:
        return list(log.report.get("notes", ()))

    @extend_schema_field(ImportQuestionSerializer(many=True))
    def get_questions(self, log: LogFile) -> Any:
        return [
            {**one, "options": [{"value": key, "label": label} for key, label in one["options"]]}
            for one in log.report.get("questions", ())
        ]


class LogUploadSerializer(Serializer):
    run = Id(help_text="Any draft of the set-up.")
    file_name = serializers.CharField(max_length=200, default="upload")


class LogColumnChoiceSerializer(Serializer):
    id = Id()
    target = serializers.CharField(
        required=False,
        allow_blank=True,
        max_length=200,
        help_text="The key of one of the plan's `targets`, or nothing to leave the column out.",
    )
    unit = serializers.CharField(required=False, allow_blank=True, max_length=60)


class LogChoicesSerializer(Serializer):
    """What is not given stays as it is."""

    example = {"shift": -3600, "columns": [{"id": 1, "target": "standard/reference"}]}

    answers = serializers.DictField(
        child=serializers.CharField(max_length=200),
        required=False,
        help_text="The value of an option, by the key of its question.",
    )
    shift = serializers.IntegerField(
        required=False,
        min_value=-LONGEST_SHIFT,
        max_value=LONGEST_SHIFT,
        help_text="Seconds to add to its times; 0 says that its clock is right. "
        "For a log without a clock, its start in seconds since 1970.",
    )
    columns = several(LogColumnChoiceSerializer, most=MAX_COLUMNS, required=False)


class LogTargetSerializer(Serializer):
    key = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    input = serializers.CharField()
    run = serializers.IntegerField(allow_null=True, help_text="Null for a standard.")
    channel = serializers.IntegerField(allow_null=True)


class LogMatchSerializer(Serializer):
    log = serializers.IntegerField()
    column = serializers.IntegerField()
    target = serializers.CharField(allow_blank=True, help_text="Empty if it is left out.")
    unit = serializers.CharField(allow_blank=True, help_text="What its figures are taken to be in.")
    reason = serializers.CharField(allow_blank=True, help_text="What a proposed target rests on.")
    is_guess = serializers.BooleanField(help_text="Confirm it by giving the column this target.")


class LogShiftSerializer(Serializer):
    log = serializers.IntegerField()
    shift = serializers.IntegerField()


class LogStretchSerializer(Serializer):
    column = serializers.IntegerField()
    target = serializers.CharField()
    sample_count = serializers.IntegerField()
    reading_count = serializers.IntegerField()
    mean = serializers.FloatField(allow_null=True)
    standard_deviation = serializers.FloatField(allow_null=True)
    unit = serializers.CharField(allow_blank=True)
    notes = _texts()


class LogWindowSerializer(Serializer):
    point = serializers.CharField(allow_blank=True, help_text="Empty for one that the run lacks.")
    nominal = serializers.CharField(allow_blank=True)
    test = serializers.CharField(allow_blank=True)
    starts_at = serializers.DateTimeField(allow_null=True)
    ends_at = serializers.DateTimeField(allow_null=True)
    is_taken = serializers.BooleanField(help_text="Whether it is used if no windows are given.")
    is_by_order = serializers.BooleanField(help_text="Found by the order of the points alone.")
    is_filled = serializers.BooleanField()
    has_typed_readings = serializers.BooleanField()
    stretches = LogStretchSerializer(many=True)


class LogPlanSerializer(Serializer):
    """What the logs of a run's set-up would put into its grid."""

    example = {"offered_shifts": [{"log": 2, "shift": -3600}], "problems": [], "windows": []}

    version = serializers.CharField()
    targets = LogTargetSerializer(many=True)
    matches = LogMatchSerializer(many=True)
    offered_shifts = LogShiftSerializer(many=True, help_text="Give each log this shift, or 0.")
    problems = _texts(help_text="The grid is not filled while there is one.")
    notes = _texts()
    windows = LogWindowSerializer(many=True)


def _stretches(plan: Plan, window: Window) -> Iterator[dict[str, Any]]:
    for cut in plan.cuts(window.hold, window.span) if window.span else ():
        yield {
            "column": cut.source.series.pk,
            "target": cut.feed.target.key,
            "sample_count": len(cut.samples),
            "reading_count": len(cut.places),
            "mean": cut.stretch.mean,
            "standard_deviation": cut.stretch.deviation,
            "unit": cut.feed.unit,
            "notes": cut.notes,
        }


def _window(plan: Plan, window: Window) -> dict[str, Any]:
    hold, span = window.hold, window.span
    return {
        "point": hold.key,
        "nominal": hold.nominal,
        "test": hold.test,
        "starts_at": moment(span.start) if span else None,
        "ends_at": moment(span.end) if span else None,
        "is_taken": window.is_taken,
        "is_by_order": window.is_by_order,
        "is_filled": bool(filled_span(plan, hold)),
        "has_typed_readings": bool(typed_at(plan, hold)),
        "stretches": list(_stretches(plan, window)),
    }


def plan_data(plan: Plan) -> dict[str, Any]:
    return {
        "version": plan.version,
        "targets": [
            {
                "key": one.key,
                "label": one.label,
                "input": one.input,
                "run": one.run.pk if one.run else None,
                "channel": one.channel.pk if one.channel else None,
            }
            for one in plan.layout.targets.values()
        ],
        "matches": [
            {
                "log": one.file.pk,
                "column": one.series.pk,
                "target": one.target.key if one.target else "",
                "unit": one.unit,
                "reason": one.why,
                "is_guess": one.is_guess,
            }
            for one in plan.sources
        ],
        "offered_shifts": [{"log": log.pk, "shift": shift} for log, shift in plan.offers.items()],
        "problems": list(dict.fromkeys(plan.problems())),
        "notes": list(plan.notes()),
        "windows": [_window(plan, window) for window in proposed_windows(plan)],
    }


class WantedWindowSerializer(Serializer):
    point = serializers.CharField(required=False, allow_blank=True, max_length=40)
    nominal = NumberText(required=False, help_text="Without `point`, that of a new one.")
    test = serializers.CharField(required=False, allow_blank=True, max_length=100)
    starts_at = serializers.DateTimeField(source="start")
    ends_at = serializers.DateTimeField(source="end")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        for time in (attrs["start"], attrs["end"]):
            if time.year not in YEARS:
                problem = _("“%(text)s” is no date with a time.") % {"text": time.isoformat()}
                raise serializers.ValidationError(problem)
        return attrs


class LogFillingSerializer(Serializer):
    example = {
        "windows": [
            {"point": "p1", "starts_at": "2026-11-16T08:35:00Z", "ends_at": "2026-11-16T08:55:00Z"}
        ]
    }

    windows = several(
        WantedWindowSerializer,
        most=MOST_STEPS,
        required=False,
        help_text="Without them, those of the plan that are taken.",
    )
    typed = serializers.ChoiceField(
        [KEEP, REPLACE], required=False, help_text="Needed where a column has other readings."
    )
    set_date = serializers.BooleanField(
        required=False, help_text="Makes the last window's day the date of calibration."
    )
    version = serializers.CharField(
        required=False, max_length=100, help_text="Refuses a plan other than this one."
    )
    reason = serializers.CharField(required=False, max_length=LONGEST_REASON)
