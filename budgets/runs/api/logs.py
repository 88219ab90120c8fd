from django.db.models import Prefetch
from django.http import HttpResponse
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.operations import File, operation
from calibration_lab.api.views import Records
from calibration_lab.database.records import locked
from calibration_lab.errors import Conflict
from calibration_lab.people.access import Permission

from ..logs import files
from ..logs.models import LogFile, LogSeries
from ..logs.serializers import (
    LogChoicesSerializer,
    LogSerializer,
    LogUploadSerializer,
)
from ..logs.views import original_response
from ..models import Run


def _draft_of(log: LogFile) -> Run:
    if run := log.setup.runs.filter(state=Run.State.DRAFT).order_by("pk").first():
        return run
    raise Conflict(_("This run is no longer a draft."))


class Logs(Records):
    """Loggers' files of a set-up: send them, read the run's `log-plan`, then fill its grid."""

    queryset = LogFile.objects.prefetch_related(
        Prefetch("series", LogSeries.objects.defer("samples", "texts"))
    )
    serializer_class = LogSerializer
    write_permission = Permission.MEASURE
    filters = {"setup": "setup", "state": "state"}

    def lock(self, record: LogFile) -> None:
        locked(record.setup)

    @operation("post", request=File(), query=LogUploadSerializer, status=201, refusals=[409])
    def create(self, request: Request) -> LogFile:
        """Send a logger's or a scanner's file. One that the set-up has already is answered."""
        if (run := Run.objects.filter(pk=self.query["run"]).first()) is None:
            problem = _("There is no such record: %(key)s.") % {"key": self.query["run"]}
            raise serializers.ValidationError({"run": problem})
        name = self.query["file_name"]
        return files.add_log(by=self.user, run=run, content=self.upload, file_name=name)

    @operation("post", "<int:pk>/check/", request=LogChoicesSerializer)
    def check(self, request: Request, pk: int) -> LogFile:
        """Answer its questions, shift its clock, or say whose its columns are and in what unit."""
        log, given = self.get_object(), self.values
        run, own = _draft_of(log), {series.pk: series for series in log.series.all()}
        for column in given.get("columns", ()):
            if (series := own.get(key := column.pop("id"))) is None:
                problem = _("There is no such record: %(key)s.") % {"key": key}
                raise serializers.ValidationError({"columns": problem})
            files.assign_series(by=self.user, run=run, series=series, **column)
        if "shift" in given:
            files.shift_log(by=self.user, run=run, log=log, seconds=given["shift"])
        return files.answer_log(by=self.user, run=run, log=log, answers=given.get("answers", {}))

    @operation("post", "<int:pk>/remove/")
    def remove(self, request: Request, pk: int) -> LogFile:
        """Take a file off the set-up that no reading is from. Its original stays."""
        log: LogFile = self.get_object()
        files.remove_log(by=self.user, run=_draft_of(log), log=log)
        return log

    @operation("get", "<int:pk>/original/", response=File())
    def original(self, request: Request, pk: int) -> HttpResponse:
        """Download the file as it was sent."""
        return original_response(self.get_object())
