from django.utils.translation import gettext_lazy as _

from ..pages.slots import add_link

add_link("quality", _("Audit trail"), "audit_trail", order=90, icon="history", leads=["auditor"])
