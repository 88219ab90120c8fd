from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.files.http import file_response
from calibration_lab.files.services import PDF
from calibration_lab.numbers import aligned, format_number, format_range
from calibration_lab.pages.forms import form_page
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, Status, facts, record_page
from calibration_lab.people.access import Permission, requires, user_of

from ..equipment.kinds import kind_label
from ..equipment.models import Equipment
from . import expiry, services
from .bands import FORMULA, band_text
from .forms import CertificateForm, SetCertificateForm
from .models import StandardCertificate
from .pieces import PieceError, save_set_certificate


def status_of(certificate: StandardCertificate) -> Status:
    if certificate.is_void:
        return Status(_("void"), "bad")
    if certificate.valid_until < timezone.localdate():
        return Status(_("expired"))
    today, kinds = timezone.localdate(), certificate.kinds
    if services.certificate_on(certificate.channel, today, kinds=kinds) not in (None, certificate):
        return Status(_("not the current one"))
    return Status(_("in date"), "good")


def _range(certificate: StandardCertificate) -> str:
    return format_range(certificate.range_min, certificate.range_max, certificate.channel.unit)


def _quantity(certificate: StandardCertificate) -> str:
    return kind_label(certificate.quantity_kind or certificate.channel.quantity_kind)


def _file_kind(certificate: StandardCertificate) -> str:
    """What is not a PDF is an imported Digital Calibration Certificate."""
    return "pdf" if certificate.file and certificate.file.media_type == PDF else "xml"


def _rows(points: list[list[str]]) -> list[tuple[str, ...]]:
    columns = (aligned([format_number(c) for c in cells]) for cells in zip(*points, strict=True))
    return list(zip(*columns, strict=True))


CERTIFICATES = Listing[StandardCertificate](
    title=_("Standards' certificates"),
    columns=[
        Column(_("Number"), str, sort="number", link=True),
        Column(_("Issued by"), lambda c: c.issuer),
        Column(_("Source of traceability"), lambda c: c.get_source_display()),
        Column(_("Channel"), lambda c: c.channel.name or _("main")),
        Column(_("Kind of quantity"), _quantity),
        Column(_("Certified range"), _range),
        Column(_("Date of calibration"), lambda c: c.calibrated_on, sort="calibrated_on"),
        Column(_("Valid until"), lambda c: c.valid_until, sort="valid_until"),
        Column(_("Status"), status_of),
    ],
    order="-calibrated_on",
)


@requires(Permission.READ)
def standard_list(request: HttpRequest) -> HttpResponse:
    url = reverse("standard_new")
    new = Action(_("New standard"), url, Permission.EDIT_REGISTERS, primary=True)
    return expiry.STANDARDS.page(request, expiry.listed_channels(), actions=[new])


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = get_object_or_404(StandardCertificate, pk=pk)
    edit_url = reverse("standard_certificate_edit", args=[pk])
    is_own = certificate.source == StandardCertificate.Source.OWN
    actions = [] if is_own else [Action(_("Edit"), edit_url, Permission.EDIT_REGISTERS)]
    if certificate.file_id:
        url = reverse("standard_certificate_file", args=[pk])
        actions.append(Action(_file_kind(certificate).upper(), url))
    figures = ["uncertainty_constant", "uncertainty_percent", "quadrature_percent"]
    figures += ["coverage_factor", "interpolation_uncertainty", "margin"]
    return record_page(
        request,
        certificate,
        template="instruments/standard_certificate.html",
        status=status_of(certificate),
        facts=[
            (_("Standard"), certificate.channel.equipment),
            (_("Channel"), certificate.channel.name),
            (_("Kind of quantity"), _quantity(certificate)),
            *facts(certificate, "issuer", "source", "traceable_to", "calibrated_on", "valid_until"),
            (_("Certified range"), _range(certificate)),
            (
                _("Correction as a polynomial"),
                "; ".join(map(format_number, certificate.polynomial)),
            ),
            *facts(certificate, "characteristic"),
            *((name, format_number(v)) for name, v in sorted(certificate.coefficients.items())),
            *facts(certificate, *figures),
        ],
        rows=_rows(certificate.points),
        bands=[
            {
                "title": band_text(band),
                "rows": _rows(band["points"]),
                "facts": facts(
                    StandardCertificate(**{n: Decimal(band[n]) for n in FORMULA if band.get(n)}),
                    *(name for name in FORMULA if band.get(name)),
                ),
            }
            for band in certificate.bands
        ],
        actions=actions,
    )


@requires(Permission.READ)
def file(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = get_object_or_404(StandardCertificate, pk=pk)
    if certificate.file is None:
        raise Http404
    name, stored = f"{certificate.number}.{_file_kind(certificate)}", certificate.file
    return file_response(stored.content, name=name, media_type=stored.media_type, inline=True)


@requires(Permission.EDIT_REGISTERS)
def edit(request: HttpRequest, pk: int | None = None, equipment_pk: int = 0) -> HttpResponse:
    certificate = None if pk is None else get_object_or_404(StandardCertificate, pk=pk)
    equipment = get_object_or_404(
        Equipment, pk=certificate.channel.equipment_id if certificate else equipment_pk
    )

    def save(form: CertificateForm) -> StandardCertificate:
        return services.save_certificate(
            by=user_of(request),
            certificate=certificate,
            values=form.values,
            pdf=form.cleaned_data["pdf"],
            version=form.edited_version,
        )

    return form_page(
        request,
        CertificateForm,
        save,
        instance=certificate,
        equipment=equipment,
        title=_("Certificate of %(standard)s") % {"standard": equipment},
        back=equipment.get_absolute_url(),
    )


def set_certificate_page(
    request: HttpRequest,
    equipment: Equipment,
    *,
    initial: dict[str, Any] | None = None,
    introduction: Any = "",
    file_id: str = "",
) -> HttpResponse:
    """`file_id` is of a stored original, which takes the place of an uploaded PDF."""

    def save(form: SetCertificateForm) -> Equipment:
        values = {**form.cleaned_data, **({"file_id": file_id} if file_id else {})}
        pieces, pdf = values.pop("pieces"), values.pop("pdf", None)
        try:
            save_set_certificate(
                by=user_of(request), equipment=equipment, values=values, pieces=pieces, pdf=pdf
            )
        except PieceError as error:
            raise ValidationError({"pieces": error.messages}) from None
        return equipment

    return form_page(
        request,
        SetCertificateForm,
        save,
        equipment=equipment,
        has_file=bool(file_id),
        initial=initial,
        title=_("Certificate of %(standard)s") % {"standard": equipment},
        back=equipment.get_absolute_url(),
        context={"introduction": introduction},
    )


@requires(Permission.EDIT_REGISTERS)
def new_of_set(request: HttpRequest, pk: int) -> HttpResponse:
    about = _("Each piece is known by its nominal value and mark. A new one is added to the set.")
    return set_certificate_page(request, get_object_or_404(Equipment, pk=pk), introduction=about)
