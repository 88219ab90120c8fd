from typing import Any

from calibration_lab.api.serializers import RecordSerializer
from calibration_lab.api.settings_views import Settings

from .models import Verification
from .services import set_public_address


class VerificationSettingsSerializer(RecordSerializer):
    example = {"public_address": "https://calibration.example.com"}

    class Meta:
        model = Verification
        fields = ["public_address"]


class VerificationSettings(Settings):
    """The public address that certificates and labels print in their QR codes."""

    queryset = Verification.objects.all()
    serializer_class = VerificationSettingsSerializer

    def save(self, record: Verification, values: dict[str, Any]) -> Verification:
        address = values.get("public_address", record.public_address)
        return set_public_address(by=self.user, address=address)


ROUTES = {"verification": VerificationSettings}
