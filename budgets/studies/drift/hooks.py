from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.slots import add_link

add_link("equipment.equipment:tabs", _("Drift"), "equipment_drift", order=60)
add_link(
    "studies",
    _("Drift and intervals"),
    "drift_studies",
    order=20,
    icon="trending-up",
    about=_("Error against time, when it will leave tolerance, and a suggested interval."),
)
