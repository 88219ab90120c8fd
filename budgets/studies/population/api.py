from dataclasses import asdict
from typing import Any

from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.operations import operation
from calibration_lab.api.serializers import Number, RecordSerializer, Reference, Serializer
from calibration_lab.api.views import Endpoint, Register
from calibration_lab.people.access import Permission

from ...engine.studies.random_part import published_models
from ..endpoints import REPORTED, Studies, StudySerializer, links
from ..issued import choosable_runs
from ..report import Report
from . import services
from .analysis import Analysis, PopulationResults, results_of
from .archive import FINDINGS, save_equation
from .collecting import Pool
from .forms import EquationForm
from .models import MAX_GRID, ArchivedEquation, PopulationStudy
from .report import population_report
from .statement import MAX_VALUES, RandomPartStatement, state_uncertainty


def _names(help_text: str) -> serializers.ListField:
    return serializers.ListField(
        child=serializers.CharField(), max_length=500, required=False, help_text=help_text
    )


class ArchivedEquationSerializer(RecordSerializer):
    example = {
        "type": "C-2",
        "propeller": "1",
        "serial_number": "00412",
        "range_min": "0.4",
        "range_max": "20",
        "a1": "0.033",
        "b1": "0.0570",
    }

    findings = serializers.ListField(
        child=serializers.CharField(),
        read_only=True,
        help_text=f"Suspected typing errors: {', '.join(FINDINGS)}.",
    )

    class Meta:
        model = ArchivedEquation
        fields = [*EquationForm.Meta.fields, "findings"]


class PopulationStudySerializer(StudySerializer):
    example = {
        "title": "Current meters to 2026",
        "least_calibrations": 3,
        "grid": ["0.5", "1", "2", "5", "10"],
    }
    fixed = list(services.CHOICE)

    grid = serializers.ListField(
        child=Number(), max_length=MAX_GRID, required=False, help_text="Proposed if empty."
    )
    envelope_groups = _names("Names of the study's groups.")
    published_models = _names("Names from `random-part/published-models/`.")
    results, pdf, xlsx = links("population-studies")

    class Meta:
        model = PopulationStudy
        fields = [*REPORTED, *services.CHOICE, *services.SETTINGS, "exclusions"]


class FlaggedGroupSerializer(Serializer):
    example = {"group": "C-2 / 1 / rod"}

    group = serializers.CharField(required=False, help_text="All groups unless given.")


class PublishedModelSerializer(Serializer):
    name = serializers.CharField()
    formula = serializers.CharField(
        help_text="Relative standard uncertainty up to `held_from`, with v in m/s."
    )
    coefficients = serializers.DictField(child=serializers.FloatField())
    low = serializers.FloatField(help_text="A speed below it is beyond the data.")
    high = serializers.FloatField(help_text="A speed above it is beyond the data.")
    held_from = serializers.FloatField(
        help_text="Above this speed, u keeps its value here, or is s(v)/v where that is larger."
    )
    deviation_formula = serializers.CharField(allow_blank=True, help_text="s(v), if published.")
    deviation_coefficients = serializers.DictField(child=serializers.FloatField())
    source = serializers.CharField()  # type: ignore[assignment]


class RandomPartSerializer(Serializer):
    example = {"model": "C-2 / 1 / rod", "values": ["0.1", "0.5"], "uncertainty_constant": "0.004"}

    study = Reference(
        queryset=PopulationStudy.objects.all(),
        required=False,
        help_text="Without it, `model` is a published one.",
    )
    model = serializers.CharField(
        help_text="A group of the study, `envelope`, or a published model."
    )
    values = serializers.ListField(child=Number(), min_length=1, max_length=MAX_VALUES)
    run = Reference(
        queryset=choosable_runs(), required=False, help_text="The instrument's calibration."
    )
    uncertainty_constant = Number(
        required=False, help_text="In place of `run`: the certificate's U at k = 2."
    )
    uncertainty_percent = Number(required=False, help_text="Added to it, in per cent of the value.")


class ArchivedEquations(Register):
    """Calibration equations from an older database. Import many as `archived-equations`."""

    queryset = ArchivedEquation.objects.all()
    serializer_class = ArchivedEquationSerializer
    write_permission = Permission.MEASURE
    filters = {"procedure": "procedure", "serial_number": "serial_number"}
    search = ["search_text"]

    def save(self, record: ArchivedEquation | None, values: dict[str, Any]) -> ArchivedEquation:
        return save_equation(by=self.user, equation=record, values=values)


class PopulationStudies(Studies):
    """The scatter of many calibration curves. Creating a study freezes the equations that match."""

    queryset = PopulationStudy.objects.all()
    serializer_class = PopulationStudySerializer

    def save(self, record: PopulationStudy | None, values: dict[str, Any]) -> PopulationStudy:
        if record is None:
            return services.start_study(by=self.user, values=values)
        return services.change_study(by=self.user, study=record, values=values)

    def report(self, record: PopulationStudy) -> Report:
        return population_report(Analysis(record))

    @operation("get", "<int:pk>/inputs/", response=Pool)
    def inputs(self, request: Request, pk: int) -> Any:
        """The equations as they were frozen."""
        return self.get_object().inputs.content

    @operation("get", "<int:pk>/results/", response=PopulationResults)
    def results(self, request: Request, pk: int) -> Any:
        """Each group's statistics, flags and fits, and the envelope."""
        return results_of(self.get_object()).model_dump(mode="json")

    @operation("post", "<int:pk>/exclude-flagged/", request=FlaggedGroupSerializer)
    def exclude_flagged(self, request: Request, pk: int) -> Any:
        """Exclude all flagged equations, each with its finding as the reason."""
        return services.exclude_flagged(by=self.user, study=self.get_object(), **self.values)

    @operation("post", "<int:pk>/repeat/", status=201)
    def repeat(self, request: Request, pk: int) -> Any:
        """Make a new study of today's equations, with the same settings."""
        return services.repeat_study(by=self.user, study=self.get_object())


class RandomPart(Endpoint):
    """The random part of an instrument's uncertainty, from a population study or a published
    one."""

    @operation("get", "published-models/", response=PublishedModelSerializer, many=True)
    def published(self, request: Request) -> Any:
        """The published models of Ott current meters."""
        source, models = published_models()
        return [asdict(model) | {"source": source} for model in models.values()]

    @operation(
        "post",
        "combine/",
        Permission.READ,
        request=RandomPartSerializer,
        response=RandomPartStatement,
        writes=False,
    )
    def combine(self, request: Request) -> Any:
        """The random part at some values, combined with the certificate's uncertainty."""
        return state_uncertainty(**self.values).model_dump(mode="json")


ROUTES = {
    "population-studies": PopulationStudies,
    "archived-equations": ArchivedEquations,
    "random-part": RandomPart,
}
