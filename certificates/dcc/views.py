"""Filling in a standard's certificate from a DCC: upload, preview and mapping, then the form."""

from itertools import zip_longest
from typing import Any

from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration_lab.files.models import StoredFile
from calibration_lab.numbers import aligned, format_number, labelled
from calibration_lab.pages.forms import form_page
from calibration_lab.people.access import Permission, requires, user_of
from instruments.equipment.models import Equipment
from instruments.standards.forms import CertificateForm
from instruments.standards.models import StandardCertificate
from instruments.standards.pieces import may_be_set
from instruments.standards.services import save_certificate
from instruments.standards.views import set_certificate_page

from . import mapping
from .dsi import from_dsi
from .forms import UploadForm
from .pieces import FoundSet, read_pieces
from .proposals import Proposal, document_warnings, heading_of, propose, usual_table, warnings_of
from .reading import Table, read_dcc
from .services import receive_dcc

_MOST_ROWS_SHOWN = 200


def _standard(pk: int) -> Equipment:
    return get_object_or_404(Equipment, pk=pk, roles__contains=[Equipment.Role.STANDARD])


def _mapped(request: HttpRequest, pk: int, sha256: str) -> Proposal:
    standard, stored = _standard(pk), get_object_or_404(StoredFile, pk=sha256)
    try:
        document = read_dcc(bytes(stored.content))
        if "table" in request.GET:
            position, reason = int(request.GET["table"]) - 1, ""
        else:
            position, reason = usual_table(document, standard.channels.all())
    except (ValidationError, ValueError):
        raise Http404 from None
    if position not in range(len(document.tables)):
        raise Http404
    chosen = request.GET if "channel" in request.GET else None
    return propose(standard, document, position, chosen, reason)


def _pieces(sha256: str) -> FoundSet | None:
    try:
        return read_pieces(bytes(get_object_or_404(StoredFile, pk=sha256).content))
    except ValidationError:
        return None


def _rows(columns: list[list[str]]) -> list[tuple[str, ...]]:
    shown = (aligned([format_number(text) for text in c[:_MOST_ROWS_SHOWN]]) for c in columns)
    return list(zip_longest(*shown, fillvalue=""))


def _as_in_the_file(table: Table) -> dict[str, Any]:
    headings, columns, problems = [], [], []
    for position in range(len(table.columns)):
        try:
            figures = mapping.shown_column(table, position)
        except ValidationError as error:
            problems.append(error.messages[0])
            continue
        symbol = from_dsi(figures[0].unit)
        unit = figures[0].unit if symbol is None else symbol or "1"
        headings.append(labelled(mapping.label_of(table, position), unit))
        columns.append([figure.value for figure in figures])
        if table.columns[position].has_uncertainty:
            headings.append(f"U ({position + 1})")
            columns.append([figure.expanded_uncertainty for figure in figures])
    return {"headings": headings, "rows": _rows(columns), "problems": problems}


@requires(Permission.EDIT_REGISTERS)
def upload(request: HttpRequest, pk: int) -> HttpResponse:
    standard = _standard(pk)

    def save(form: UploadForm) -> str:
        content = form.cleaned_data["file"]
        stored = receive_dcc(by=user_of(request), content=content)
        if standard.channels.exclude(nominal_value=None).exists():
            read_pieces(content)  # It says why, if there are none.
            return reverse("dcc_pieces", args=[pk, stored.pk])
        return reverse("dcc_preview", args=[pk, stored.pk])

    return form_page(
        request,
        UploadForm,
        save,
        title=_("Import a DCC for %(standard)s") % {"standard": standard},
        submit=_("Show the preview"),
        done=_("The file was read. The certificate is not saved until you confirm it."),
        back=standard.get_absolute_url(),
    )


@requires(Permission.EDIT_REGISTERS)
def preview(request: HttpRequest, pk: int, sha256: str) -> HttpResponse:
    found = _mapped(request, pk, sha256)
    document, points = found.document, found.corrections.points if found.corrections else []
    context = {
        "title": _("Import a DCC for %(standard)s") % {"standard": found.standard},
        "found": found,
        "sha256": sha256,
        "facts": [
            (_("Certificate number"), document.identifier),
            (_("Issued by"), document.issuer),
            (_("Date of calibration"), document.calibrated_on),
            (_("Calibrated item"), "\n".join([document.item, *document.item_identifiers[:6]])),
        ],
        "warnings": warnings_of(found),
        "has_pieces": may_be_set(found.standard) and _pieces(sha256) is not None,
        "source": _as_in_the_file(document.tables[found.position]),
        "points": _rows([list(column) for column in zip(*points, strict=True)]),
    }
    return render(request, "certificates/proof/dcc_preview.html", context)


@requires(Permission.EDIT_REGISTERS)
def confirm(request: HttpRequest, pk: int, sha256: str) -> HttpResponse:
    found = _mapped(request, pk, sha256)
    back = f"{reverse('dcc_preview', args=[pk, sha256])}?{request.GET.urlencode()}"
    if found.corrections is None:
        return redirect(back)

    class ImportedForm(CertificateForm):
        pdf = None  # type: ignore[assignment]

    def save(form: CertificateForm) -> StandardCertificate:
        return save_certificate(by=user_of(request), values={**form.values, "file_id": sha256})

    return form_page(
        request,
        ImportedForm,
        save,
        equipment=found.standard,
        initial={
            "channel": found.form.cleaned_data["channel"].pk,
            "quantity_kind": found.kind_for(found.form.cleaned_data["channel"]),
            **heading_of(found.document),
            "points": found.corrections.points,
        },
        title=_("Certificate of %(standard)s") % {"standard": found.standard},
        back=back,
        context={"introduction": _("Filled in from the DCC, which is kept with the certificate.")},
    )


@requires(Permission.EDIT_REGISTERS)
def pieces(request: HttpRequest, pk: int, sha256: str) -> HttpResponse:
    mapped, found = _mapped(request, pk, sha256), _pieces(sha256)
    if found is None:
        raise Http404
    lines = "\n".join(piece.line for piece in found.pieces)
    notes = [_("Filled in from the DCC, which is kept with the certificate."), *found.warnings]
    return set_certificate_page(
        request,
        mapped.standard,
        initial={**heading_of(mapped.document), "pieces": lines},
        introduction=" ".join([*notes, *document_warnings(mapped.standard, mapped.document)]),
        file_id=sha256,
    )
