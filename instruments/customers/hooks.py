from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.slots import add_link, panel
from calibration_lab.search.sources import SOURCES, Source

from .contact_views import contacts_panel
from .models import Customer

add_link("registers", _("Customers"), "customers", order=10, icon="contact")
panel("customers.customer", order=5)(contacts_panel)
SOURCES.append(
    Source(
        key="customer",
        title=_("Customers"),
        rows=Customer.objects.all,
        codes=["registration_number", "vat_number"],
        describe=lambda c: [
            ", ".join(c.address.splitlines()),
            c.get_country_display(),
            c.contact_person,
        ],
        list_url_name="customers",
        order=20,
    )
)
