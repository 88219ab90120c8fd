from typing import Any

from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from budgets.procedures.schema import LANGUAGES
from calibration_lab.api.operations import File, operation
from calibration_lab.api.serializers import Link, RecordSerializer, Serializer
from calibration_lab.api.settings_views import Image, Settings
from calibration_lab.files.http import file_response
from calibration_lab.files.models import StoredFile
from calibration_lab.files.services import PDF
from calibration_lab.laboratory.models import DocumentLanguage, Laboratory
from calibration_lab.people.access import Permission

from . import services
from .layout_api import CertificateLayouts
from .models import STATEMENTS, Appearance, Signature


class AppearanceSerializer(RecordSerializer):
    """An empty statement stands for the usual wording."""

    example = {"closing_en": "Thank you for your custom.", "closing_cs": "Děkujeme za zakázku."}

    stamp = Link("appearance/stamp/", when="stamp_id")

    class Meta:
        model = Appearance
        fields = [*(f"{name}_{code}" for name in STATEMENTS for code in LANGUAGES), "stamp"]


class SampleQuery(Serializer):
    language = serializers.ChoiceField(DocumentLanguage.values, required=False)


class AppearanceSettings(Settings):
    """The stamp and the wording of certificates."""

    queryset = Appearance.objects.all()
    serializer_class = AppearanceSerializer

    def save(self, record: Appearance, values: dict[str, Any]) -> Appearance:
        return services.update_appearance(by=self.user, values=values)

    @operation("get", "sample/", query=SampleQuery, response=File([PDF]))
    def sample(self, request: Request) -> HttpResponse:
        """Download a specimen certificate under the laboratory's letterhead."""
        language = self.query.get("language") or Laboratory.current().certificate_language
        content = services.sample_pdf(by=self.user, language=language)
        return file_response(content, name="sample.pdf", media_type=PDF)


class Stamp(Image):
    image = "stamp"

    def stored(self) -> StoredFile | None:
        return Appearance.current().stamp

    def store(self, content: bytes) -> None:
        services.update_appearance(by=self.user, values={}, stamp=content)


class OwnSignature(Image):
    image = "signature"
    read_permission = write_permission = Permission.MEASURE

    def stored(self) -> StoredFile | None:
        signature = Signature.objects.filter(user=self.user).first()
        return signature.image if signature else None

    def store(self, content: bytes) -> None:
        services.set_signature(by=self.user, image=content)


ROUTES = {
    "appearance": AppearanceSettings,
    "appearance/stamp": Stamp,
    "certificate-layouts": CertificateLayouts,
    "me/signature": OwnSignature,
}
