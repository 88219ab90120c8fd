import base64
from typing import Any

from django.http import HttpResponse
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.operations import OWN, File, operation
from calibration_lab.api.serializers import Link, ReasonSerializer, RecordSerializer, Serializer
from calibration_lab.api.settings_views import Settings
from calibration_lab.api.views import Records
from calibration_lab.files.http import file_response

from . import services
from .forms import TimeStampForm
from .models import Seal, SealKey

_PEM = "application/x-pem-file"


def _password(**options: Any) -> serializers.CharField:
    return serializers.CharField(
        write_only=True,
        required=False,
        allow_blank=True,
        trim_whitespace=False,
        max_length=500,
        **options,
    )


class SealSettingsSerializer(RecordSerializer):
    example = {"time_stamp_url": "", "time_stamp_username": ""}

    password = _password(help_text="The stored one stays while the address and user name do.")

    class Meta:
        model = Seal
        fields = [*TimeStampForm.Meta.fields, "password"]


class SealSettings(Settings):
    """The electronic seal on certificates, and its time-stamp authority."""

    queryset = Seal.objects.all()
    serializer_class = SealSettingsSerializer

    @operation("patch", request=OWN, approves=True)
    def partial_update(self, request: Request) -> Seal:
        seal = self.get_object()
        values = {name: getattr(seal, name) for name in TimeStampForm.Meta.fields} | self.values
        password = values.pop("password", "")
        return services.set_time_stamping(by=self.user, values=values, password=password)

    @operation("post", "try/", response=None)
    def try_out(self, request: Request) -> None:
        """Seal an empty page and throw it away, to see that sealing works."""
        services.try_sealing()


class SealKeySerializer(RecordSerializer):
    example = {"subject": "Vzorová kalibrační laboratoř s.r.o.", "is_in_use": True}

    is_in_use = serializers.SerializerMethodField()
    chain = Link("seal-keys/{pk}/chain/")

    class Meta:
        model = SealKey
        fields = [
            "subject",
            "issuer",
            "valid_from",
            "valid_until",
            "fingerprint",
            "is_generated",
            "is_self_signed",
            "is_in_use",
            "installed_at",
            "chain",
        ]

    def get_is_in_use(self, key: SealKey) -> bool:
        return key.private_key is not None


class NewSealKeySerializer(Serializer):
    example = {"pkcs12": "MIIKAQIBAzCCCbcGCSqGSIb3DQEHAaCC", "password": "the file's password"}

    pkcs12 = serializers.CharField(help_text="The .p12 or .pfx file, in Base64.")
    password = _password()

    def validate_pkcs12(self, text: str) -> bytes:
        try:
            return base64.b64decode("".join(text.split()), validate=True)
        except ValueError:
            raise serializers.ValidationError(_("This is not Base64.")) from None


class SealKeys(Records):
    """The keys that seal certificates. A private key can never be read."""

    queryset = SealKey.objects.all()
    serializer_class = SealKeySerializer

    @operation("post", request=NewSealKeySerializer, status=201, approves=True)
    def create(self, request: Request) -> SealKey:
        """Put the laboratory's own key in use. The previous private key is erased."""
        content, password = self.values["pkcs12"], self.values.get("password", "")
        return services.install_key(by=self.user, content=content, password=password)

    @operation("post", "generate/", request=ReasonSerializer, status=201, approves=True)
    def generate(self, request: Request) -> SealKey:
        """Put a new self-signed key in use. The previous private key is erased."""
        return services.use_generated_key(by=self.user, **self.values)

    @operation("get", "<int:pk>/chain/", response=File([_PEM]))
    def chain(self, request: Request, pk: int) -> HttpResponse:
        """Download the public certificates."""
        return file_response(self.get_object().chain.encode(), name="seal.pem", media_type=_PEM)


ROUTES = {"seal": SealSettings, "seal-keys": SealKeys}
