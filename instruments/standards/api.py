from typing import Any

from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.operations import File, operation
from calibration_lab.api.serializers import (
    Link,
    Number,
    NumberText,
    RecordSerializer,
    Reference,
    Serializer,
    several,
)
from calibration_lab.api.views import Register
from calibration_lab.files.http import file_response
from calibration_lab.files.services import OTHER, PDF
from calibration_lab.people.access import Permission

from ..equipment.models import Equipment
from .forms import CertificateForm
from .models import StandardCertificate
from .pieces import Piece, save_set_certificate
from .services import save_certificate


def _rows() -> serializers.ListField:
    return serializers.ListField(
        child=serializers.ListField(child=NumberText(), min_length=2, max_length=4),
        max_length=1000,
        required=False,
        help_text="Rows of indication, correction, U and k.",
    )


class BandSerializer(Serializer):
    """A table, or U as a formula, for the frequencies from `low` to `high` in hertz."""

    low = NumberText()
    high = NumberText()
    points = _rows()
    uncertainty_constant = NumberText(required=False, allow_null=True)
    uncertainty_percent = NumberText(required=False, allow_null=True)


class StandardCertificateSerializer(RecordSerializer):
    """Corrections are a table, a polynomial or none, in the channel's unit. Without a table, U is
    √((a + b·x)² + (c·x)²): `uncertainty_constant`, `uncertainty_percent`, `quadrature_percent`."""

    example = {
        "channel": 8,
        "number": "1033-KL-0421-26",
        "issuer": "Vzorový metrologický institut",
        "calibrated_on": "2026-03-02",
        "valid_until": "2028-03-02",
        "points": [["0", "0.002", "0.010", "2"], ["100", "-0.015", "0.020", "2"]],
    }

    equipment = serializers.IntegerField(source="channel.equipment_id", read_only=True)
    points = _rows()
    bands = several(
        BandSerializer, most=100, required=False, help_text="In place of the table and formula."
    )
    polynomial = serializers.ListField(
        child=NumberText(),
        max_length=20,
        required=False,
        help_text="The correction's coefficients, starting with the constant term.",
    )
    file = Link("standard-certificates/{pk}/file/", when="file_id")
    coefficients = serializers.DictField(
        child=NumberText(),
        required=False,
        help_text="Of the characteristic, by name, such as R0, A, B and C.",
    )

    class Meta:
        model = StandardCertificate
        fields = ["equipment", *CertificateForm.Meta.fields, "external_id", "file"]


class PieceSerializer(Serializer):
    """Give `value` or `correction`. Like pieces, such as two of 20 g, differ in their `mark`."""

    nominal = Number()
    unit = serializers.CharField(
        max_length=60, required=False, help_text="Of all its figures. By default the set's."
    )
    mark = serializers.CharField(max_length=60, required=False, allow_blank=True)
    value = Number(required=False, help_text="The certified value, such as a conventional mass.")
    correction = Number(required=False, help_text="The certified value minus the nominal one.")
    uncertainty = Number(help_text="The expanded uncertainty.")
    coverage_factor = Number(required=False, help_text="By default 2.")
    accuracy_class = serializers.CharField(max_length=100, required=False, allow_blank=True)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("value" in attrs) == ("correction" in attrs):
            problem = _("Give either the certified value or its deviation from the nominal one.")
            raise serializers.ValidationError(problem)
        if "value" in attrs:
            attrs["correction"] = attrs.pop("value") - attrs["nominal"]
        return attrs


class SetCertificateSerializer(Serializer):
    example = {
        "equipment": 8,
        "number": "1033-KL-0422-26",
        "issuer": "Vzorový metrologický institut",
        "calibrated_on": "2026-03-02",
        "valid_until": "2028-03-02",
        "pieces": [
            {"nominal": "20", "value": "20.000012", "uncertainty": "0.000025"},
            {"nominal": "20", "mark": "*", "correction": "-0.000008", "uncertainty": "0.000025"},
        ],
    }

    equipment = Reference(queryset=Equipment.objects.all())
    number = serializers.CharField(max_length=100)
    issuer = serializers.CharField(max_length=300)
    source = serializers.ChoiceField(  # type: ignore[assignment]
        StandardCertificate.Source.choices, required=False
    )
    traceable_to = serializers.CharField(max_length=300, required=False, allow_blank=True)
    calibrated_on = serializers.DateField()
    valid_until = serializers.DateField()
    pieces = several(PieceSerializer, most=500)


class RecordedPieceSerializer(Serializer):
    name = serializers.CharField(source="certificate.channel.name")
    channel = serializers.IntegerField(source="certificate.channel_id")
    standard_certificate = serializers.IntegerField(source="certificate.pk")
    is_new_piece = serializers.BooleanField(help_text="The set did not have it before.")


class RecordedSetSerializer(Serializer):
    example = {
        "pieces": [{"name": "20 g*", "channel": 9, "standard_certificate": 4, "is_new_piece": True}]
    }

    pieces = RecordedPieceSerializer(many=True)


class StandardCertificates(Register):
    """The certificates of the laboratory's standards. One entered by mistake is made void."""

    queryset = StandardCertificate.objects.select_related("channel")
    serializer_class = StandardCertificateSerializer
    write_permission = Permission.EDIT_REGISTERS
    filters = {
        "equipment": "channel__equipment",
        "channel": "channel",
        "number": "number",
        "is_void": "is_void",
        "calibrated_from": "calibrated_on__gte",
        "calibrated_until": "calibrated_on__lte",
    }
    search = ["search_text"]
    sorts = {"calibrated_on": "calibrated_on", "valid_until": "valid_until"}

    def save(self, record: StandardCertificate | None, values: dict[str, Any]) -> Any:
        return save_certificate(by=self.user, certificate=record, values=values)

    @operation(
        "post",
        "sets/",
        Permission.EDIT_REGISTERS,
        request=SetCertificateSerializer,
        response=RecordedSetSerializer,
    )
    def record_set(self, request: Request) -> Any:
        """Record the certificate of a set of weights or gauge blocks. Each piece is a channel,
        which is added if it is missing, and gets a certificate of its own."""
        values = dict(self.values)
        equipment, pieces = values.pop("equipment"), [Piece(**one) for one in values.pop("pieces")]
        found = save_set_certificate(
            by=self.user, equipment=equipment, values=values, pieces=pieces
        )
        return {"pieces": found}

    @operation("get", "<int:pk>/file/", response=File([PDF, OTHER]))
    def file(self, request: Request, pk: int) -> HttpResponse:
        """Download the certificate as its issuer sent it: a PDF or a DCC."""
        certificate = self.get_object()
        if certificate.file is None:
            raise Http404
        is_pdf = certificate.file.media_type == PDF
        name = f"{certificate.number}.{'pdf' if is_pdf else 'xml'}"
        media_type = PDF if is_pdf else OTHER
        return file_response(certificate.file.content, name=name, media_type=media_type)

    @operation("put", "<int:pk>/file/", request=File([PDF]))
    def set_file(self, request: Request, pk: int) -> StandardCertificate:
        """Attach the certificate's PDF."""
        record = self.get_object()
        return save_certificate(by=self.user, certificate=record, values={}, pdf=self.upload)


ROUTES = {"standard-certificates": StandardCertificates}
