import base64
from typing import Any

from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.operations import OWN, File, operation
from calibration_lab.api.serializers import Link, ReasonSerializer, RecordSerializer, Serializer
from calibration_lab.api.settings_views import Settings
from calibration_lab.api.views import Records
from calibration_lab.files.http import file_response
from calibration_lab.people.access import Permission
from instruments.customers.api import OwnedByCustomer

from ..models import Certificate
from . import services
from .failures import SealError
from .forms import TimeStampForm
from .levels import SealLevel, expected_level, level_of
from .models import Level, Seal, SealKey
from .tokens import connected_tokens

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


def _from_base64(text: str) -> bytes:
    try:
        return base64.b64decode("".join(text.split()), validate=True)
    except ValueError:
        raise serializers.ValidationError(_("This is not Base64.")) from None


class SealLevelSerializer(Serializer):
    """A seal's level of PAdES, and what holds at that level."""

    example = {"level": "B-LTA", "is_weakened": False}
    for_customers = ["level", "meaning", "stamped_at", "verifiable_until"]

    level = serializers.ChoiceField(Level.values)
    meaning = serializers.CharField()
    reason = serializers.CharField(help_text="Why it is not B-LTA, or what that depends on.")
    is_weakened = serializers.BooleanField(help_text="B-T for want of validation data.")
    stamped_at = serializers.DateTimeField(allow_null=True)
    verifiable_until = serializers.DateTimeField(
        allow_null=True,
        help_text="When the key's certificate expires, or at B-LTA the first of the authorities'.",
    )


class SealTokenSerializer(Serializer):
    label = serializers.CharField()  # type: ignore[assignment]
    serial = serializers.CharField()


class SealTokensSerializer(Serializer):
    tokens = SealTokenSerializer(many=True)
    problem = serializers.CharField(help_text="Why no token can be looked for, or empty.")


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

    @operation("post", "trial/", response=SealLevelSerializer)
    def trial(self, request: Request) -> SealLevel:
        """Try the seal in the same way, and read which level it reached."""
        return services.try_sealing()

    @operation("get", "level/", response=SealLevelSerializer)
    def level(self, request: Request) -> SealLevel:
        """Read which level the next certificate's seal will have. No server is asked."""
        return expected_level(Seal.current(), SealKey.current())

    @operation("get", "tokens/", Permission.ADMINISTER, response=SealTokensSerializer)
    def tokens(self, request: Request) -> dict[str, Any]:
        """List the PKCS#11 tokens that are connected to the server."""
        try:
            return {"tokens": connected_tokens(), "problem": ""}
        except SealError as error:
            return {"tokens": [], "problem": str(error.text)}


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
            "is_on_token",
            "token_label",
            "token_serial",
            "token_key_label",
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
        return _from_base64(text)


class TokenKeySerializer(Serializer):
    example = {"pin": "the token's PIN"}

    pin = serializers.CharField(write_only=True, trim_whitespace=False, max_length=500)
    token = serializers.CharField(
        required=False,
        allow_blank=True,
        max_length=200,
        help_text="Its label or serial number. Only needed among several.",
    )
    key = serializers.CharField(
        required=False,
        allow_blank=True,
        max_length=200,
        help_text="Its label or ID, or its certificate's serial number. Only needed among several.",
    )
    certificates = serializers.CharField(
        required=False,
        allow_blank=True,
        help_text="A file in Base64, with those of the key's chain that the token lacks.",
    )

    def validate_certificates(self, text: str) -> bytes:
        return _from_base64(text)


class SealKeys(Records):
    """The keys that seal certificates. A private key can never be read."""

    queryset = SealKey.objects.all()
    serializer_class = SealKeySerializer

    @operation("post", request=NewSealKeySerializer, status=201, approves=True)
    def create(self, request: Request) -> SealKey:
        """Put the laboratory's own key in use. The previous private key is erased."""
        content, password = self.values["pkcs12"], self.values.get("password", "")
        return services.install_key(by=self.user, content=content, password=password)

    @operation("post", "token/", request=TokenKeySerializer, status=201, approves=True)
    def use_token(self, request: Request) -> SealKey:
        """Put a key on a PKCS#11 token in use. The previous private key is erased."""
        return services.use_token_key(by=self.user, **self.values)

    @operation("post", "generate/", request=ReasonSerializer, status=201, approves=True)
    def generate(self, request: Request) -> SealKey:
        """Put a new self-signed key in use. The previous private key is erased."""
        return services.use_generated_key(by=self.user, **self.values)

    @operation("get", "<int:pk>/chain/", response=File([_PEM]))
    def chain(self, request: Request, pk: int) -> HttpResponse:
        """Download the public certificates."""
        return file_response(self.get_object().chain.encode(), name="seal.pem", media_type=_PEM)


class CertificateSeals(OwnedByCustomer):
    """The seal of an issued certificate."""

    queryset = Certificate.objects.all()

    @operation("get", "<int:pk>/seal/", response=SealLevelSerializer)
    def seal(self, request: Request, pk: int) -> SealLevel:
        """Read which level its seal has, and until when it can be validated."""
        if (found := level_of(self.get_object())) is None:
            raise Http404
        return found


ROUTES = {"seal": SealSettings, "seal-keys": SealKeys, "certificates": CertificateSeals}
