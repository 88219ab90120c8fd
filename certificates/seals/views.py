from datetime import timedelta

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from calibration_lab.files.http import file_response
from calibration_lab.pages.forms import ReasonForm, form_page
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, Status, display, notice, record_page
from calibration_lab.people.access import Permission, requires, user_of

from . import services
from .forms import KeyForm, TimeStampForm
from .models import Seal, SealKey

_WARNING_PERIOD = timedelta(days=30)

KEYS = Listing[SealKey](
    title=_("Keys"),
    columns=[
        Column(
            _("Issued to"),
            lambda key: key.subject,
            link=lambda key: reverse("seal_certificate", args=[key.pk]),
        ),
        Column(_("Issued by"), lambda key: _("self-signed") if key.is_self_signed else key.issuer),
        Column(_("In use since"), lambda key: key.installed_at),
        Column(_("Valid until"), lambda key: key.valid_until),
        Column("SHA-256", lambda k: format_html("<code>{}</code>", k.fingerprint)),
        Column(
            _("Status"),
            lambda key: (
                Status(pgettext("key", "in use"), "good")
                if key.private_key
                else Status(_("retired"))
            ),
        ),
    ],
    order="-pk",
)


def expiry_warning(key: SealKey | None) -> tuple[str, str] | None:
    """Its text and its tone."""
    if key is None or key.is_generated:
        return None
    if problem := services.key_problem(key):
        stopped = _("No certificate can be issued until an administrator uploads a key.")
        return f"{problem} {stopped}", "bad"
    if key.valid_until - timezone.now() < _WARNING_PERIOD:
        text = _("The seal's key expires on %(day)s. After that no certificate can be issued.")
        return text % {"day": display(key.valid_until)}, "warning"
    return None


def expiry_notice(key: SealKey | None) -> str:
    warning = expiry_warning(key)
    return notice(*warning) if warning else ""


@requires(Permission.READ)
def detail(request: HttpRequest) -> HttpResponse:
    seal, key = Seal.current(), SealKey.current()
    notices = [expiry_notice(key)]
    actions = [
        Action(_("Upload a key"), reverse("seal_key"), Permission.ADMINISTER, primary=True),
        Action(_("Time stamps"), reverse("seal_time_stamps"), Permission.ADMINISTER),
        Action(_("Try the seal"), reverse("seal_try"), Permission.ADMINISTER, posts=True),
    ]
    if key is None or key.is_generated:
        text = _(
            "Certificates are sealed with a self-signed key that this application generates. It "
            "shows that a PDF has not been changed, but does not prove who issued it, and PDF "
            "readers will call the signer unknown. Upload the laboratory's key from a "
            "certification authority to change that."
        )
        notices.append(notice(text))
    else:
        if key.is_self_signed:
            text = _("This key is self-signed, so PDF readers will call the signer unknown.")
            notices.append(notice(text))
        generate = reverse("seal_generate")
        actions.append(Action(_("Use a self-signed key"), generate, Permission.ADMINISTER))
    keys = KEYS.panel(request, SealKey.objects.all(), title=_("Keys"), limit=100)
    return record_page(
        request,
        seal,
        template="certificates/proof/settings.html",
        notices=notices,
        facts=[
            (_("Key"), key.subject if key else _("generated with the first certificate")),
            (_("Time-stamp authority"), seal.time_stamp_url or _("none")),
            (_("User name at the authority"), seal.time_stamp_username),
        ],
        sections=[keys],
        actions=actions,
    )


@requires(Permission.READ)
def certificate(request: HttpRequest, pk: int) -> HttpResponse:
    """The public part, for a customer who wants their PDF reader to trust it."""
    chain = get_object_or_404(SealKey, pk=pk).chain
    return file_response(chain.encode(), name="seal.pem", media_type="application/x-pem-file")


@requires(Permission.ADMINISTER)
@sensitive_post_parameters()
def upload_key(request: HttpRequest) -> HttpResponse:
    def save(form: KeyForm) -> str:
        data = form.cleaned_data
        services.install_key(by=user_of(request), content=data["file"], password=data["password"])
        return reverse("seal")

    introduction = _(
        "New certificates are sealed with this key. It is stored encrypted and cannot be "
        "downloaded. The previous private key is erased; what it sealed stays valid."
    )
    return form_page(
        request,
        KeyForm,
        save,
        title=_("Upload a key"),
        back=reverse("seal"),
        context={"introduction": introduction},
    )


@requires(Permission.ADMINISTER)
def generate_key(request: HttpRequest) -> HttpResponse:
    def save(form: ReasonForm) -> str:
        services.use_generated_key(by=user_of(request), reason=form.cleaned_data["reason"])
        return reverse("seal")

    introduction = _("The uploaded private key is erased, and a self-signed one takes its place.")
    return form_page(
        request,
        ReasonForm,
        save,
        title=_("Use a self-signed key"),
        submit=_("Erase the uploaded key"),
        back=reverse("seal"),
        context={"introduction": introduction},
    )


@requires(Permission.ADMINISTER)
@sensitive_post_parameters()
def time_stamps(request: HttpRequest) -> HttpResponse:
    def save(form: TimeStampForm) -> Seal:
        return services.set_time_stamping(
            by=user_of(request),
            values=form.values,
            password=form.cleaned_data["password"],
            version=form.edited_version,
        )

    return form_page(request, TimeStampForm, save, instance=Seal.current(), title=_("Time stamps"))


@requires(Permission.ADMINISTER)
@require_POST
def try_seal(request: HttpRequest) -> HttpResponse:
    try:
        services.try_sealing()
    except ValidationError as error:
        messages.error(request, error.messages[0])
    else:
        messages.success(request, _("An empty page was sealed and thrown away. The seal works."))
    return redirect("seal")
