from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.parts import Action, buttons, notice
from calibration_lab.pages.slots import add_link, panel
from instruments.standards.models import StandardCertificate

from ..models import Certificate
from .chain import chain_of, faults_of
from .dependants import certificates_from, resting_on

add_link("certificates.certificate:tabs", _("Traceability"), "certificate_chain", order=20)
add_link("runs.run:tabs", _("Traceability"), "run_chain", order=20)
add_link("standards.standardcertificate:tabs", _("What rests on it"), "dependants")


@panel("certificates.certificate:notices", order=30)
def doubts_about_the_chain(request: HttpRequest, certificate: Certificate) -> str:
    faults = faults_of(chain_of(certificate.read_snapshot()))
    return "".join(notice(f"{_('Traceability')}: {link.fault_text}", "bad") for link in faults)


@panel("certificates.certificate:notices", order=35)
def work_that_rests_on_it(request: HttpRequest, certificate: Certificate) -> str:
    """Seen before a standard's certificate is withdrawn, and after."""
    found, given = [], certificates_from({certificate.run_id})
    used = StandardCertificate.objects.filter(pk__in=given, reliances__isnull=False)
    for pk, channel in used.values_list("pk", "channel__name").distinct().order_by("pk"):
        if count := len(resting_on([pk])):
            text = _("Calibrations that rest on this certificate: %(count)s") % {"count": count}
            text = f"{text} ({channel})" if len(given) > 1 else text
            link = format_html('<a href="{}">{}</a>', reverse("dependants", args=[pk]), text)
            found.append(notice(link, "" if certificate.status == "valid" else "bad"))
    return "".join(found)


@panel("standards.standardcertificate:actions")
def issued_here(request: HttpRequest, record: StandardCertificate) -> str | None:
    issued = Certificate.objects.filter(run__origins__standard_certificate=record).first()
    if issued is None:
        return None
    return buttons(request, Action(_("Issued certificate"), issued.get_absolute_url()))
