from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.slots import add_link

add_link("registers", _("Procedures"), "procedures", order=40, icon="book-open")
