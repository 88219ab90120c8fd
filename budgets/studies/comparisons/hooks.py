from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.slots import add_link

add_link(
    "studies",
    _("Comparisons"),
    "comparisons",
    order=30,
    icon="git-compare-arrows",
    about=_("Between laboratories, or of any two results or methods, by Eₙ and by overlap."),
)
