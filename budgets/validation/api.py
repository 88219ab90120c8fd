from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.operations import File, operation
from calibration_lab.api.serializers import Link, RecordSerializer
from calibration_lab.api.views import Records
from calibration_lab.files.services import PDF
from calibration_lab.people.access import Permission

from .models import Validation
from .services import validate_installation
from .views import report_response


class ValidationSerializer(RecordSerializer):
    example = {"passed": True, "case_count": 60, "figure_count": 240, "failure_count": 0}

    passed = serializers.BooleanField(read_only=True)
    case_count = serializers.IntegerField(source="cases")
    figure_count = serializers.IntegerField(source="figures")
    failure_count = serializers.IntegerField(source="failed")
    failed_cases = serializers.SerializerMethodField(help_text="Their titles.")
    software = serializers.DictField(child=serializers.CharField(), read_only=True)
    pdf = Link("validations/{pk}/pdf/")

    class Meta:
        model = Validation
        fields = ["made_at", "made_by", "passed", "case_count", "figure_count", "failure_count"]
        fields += ["failed_cases", "software", "pdf"]

    def get_failed_cases(self, validation: Validation) -> list[str]:
        return [case["title"] for case in validation.failed_cases]


class Validations(Records):
    """Validations of this installation's calculations (ISO/IEC 17025, 7.11.2)."""

    queryset = Validation.objects.all()
    serializer_class = ValidationSerializer
    write_permission = Permission.MANAGE

    @operation("post", status=201, approves=False)
    def create(self, request: Request) -> Validation:
        """Validate now, which takes several seconds. A failed validation is recorded too."""
        return validate_installation(by=self.user)

    @operation("get", "<int:pk>/pdf/", response=File([PDF]))
    def pdf(self, request: Request, pk: int) -> HttpResponse:
        """The report, in Czech and English."""
        return report_response(self.get_object())


ROUTES = {"validations": Validations}
