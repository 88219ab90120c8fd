from django.utils.translation import gettext_lazy as _

from ..pages.slots import add_link
from . import services  # noqa: F401 (the worker must know its task)

add_link("registers", _("Imports"), "imports", order=90, icon="upload")
