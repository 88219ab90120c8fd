from django.utils.translation import gettext_lazy as _

from calibration_lab.imports.importers import register
from calibration_lab.pages.slots import add_link

from .importer import IMPORTER

register(IMPORTER)
add_link(
    "studies",
    _("Population studies"),
    "population_studies",
    order=10,
    icon="chart-scatter",
    about=_("The scatter of many calibration curves of one type, such as current meters."),
)
add_link(
    "studies",
    _("Random part of the uncertainty"),
    "published_statement",
    order=50,
    icon="sigma",
    about=_(
        "A current meter's uncertainty at any speed, from a published model and its certificate."
    ),
)
