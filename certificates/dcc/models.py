from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import audited, never_deleted
from calibration_lab.database.records import Single

# ISO 3166 leaves this code to its users, and the Unicode CLDR gives it to an unknown region.
UNKNOWN_COUNTRY = "ZZ"


class DccSettings(Single):
    """What a DCC needs and a printed certificate does not. There is at most one."""

    country = models.CharField(_("country of the laboratory"), max_length=2)

    class Meta:
        verbose_name = _("Digital Calibration Certificate")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_dcc_settings")]
        triggers = [audited("dcc.dccsettings"), *never_deleted()]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    def get_absolute_url(self) -> str:
        return reverse("dcc_settings")

    @classmethod
    def current(cls) -> "DccSettings":
        """Until it is set, the country is that of the server's time zone."""
        from babel.core import get_global

        usual = str(get_global("zone_territories").get(settings.TIME_ZONE, ""))
        return cls.objects.first() or cls(country=usual if usual.isalpha() else UNKNOWN_COUNTRY)
