from datetime import timedelta

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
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

from ..models import Certificate
from . import services
from .failures import SealError
from .forms import KeyForm, TimeStampForm, TokenKeyForm
from .levels import expected_level, last_weakened
from .models import Seal, Sealing, SealKey
from .tokens import Token, connected_tokens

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

WEAKENED = Listing[Certificate](
    title=_("Certificates that fell short of B-LTA"),
    columns=[
        Column(_("Certificate"), lambda c: c.number, link=lambda c: c.get_absolute_url()),
        Column(_("Date of issue"), lambda c: c.issued_at),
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
    if failure := services.known_failure(key):
        stopped = _("No certificate can be issued until this is put right.")
        return f"{failure} {stopped}", "bad"
    if key.valid_until - timezone.now() < _WARNING_PERIOD:
        text = _("The seal's key expires on %(day)s. After that no certificate can be issued.")
        return text % {"day": display(key.valid_until)}, "warning"
    return None


def expiry_notice(key: SealKey | None) -> str:
    warning = expiry_warning(key)
    return notice(*warning) if warning else ""


def weakened_warning(seal: Seal, key: SealKey | None) -> str:
    if (sealing := last_weakened(seal, key)) is None:
        return ""
    text = _("The last certificate was sealed at B-T instead of B-LTA.")
    return f"{text} {sealing.worded_reason}"


def _weakened_panel(request: HttpRequest) -> str:
    files = Sealing.objects.filter(is_weakened=True).values("sha256")
    if not (rows := Certificate.objects.filter(sha256__in=files)).exists():
        return ""
    return WEAKENED.panel(request, rows, title=WEAKENED.title, limit=100)


@requires(Permission.READ)
def detail(request: HttpRequest) -> HttpResponse:
    seal, key = Seal.current(), SealKey.current()
    expected, notices = expected_level(seal, key), [expiry_notice(key)]
    if weakened := weakened_warning(seal, key):
        notices.append(notice(weakened))
    level, introduction = f"PAdES {expected.level.value}", f"{expected.meaning} {expected.reason}"
    if expected.is_unconfirmed:
        level, introduction = _("%(level)s, not confirmed yet") % {"level": level}, ""
        notices.append(notice(expected.reason))
    actions = [
        Action(_("Upload a key"), reverse("seal_key"), Permission.ADMINISTER, primary=True),
        Action(_("Use a key on a token"), reverse("seal_token"), Permission.ADMINISTER),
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
        introduction=introduction,
        facts=[
            (_("Level of new seals"), level),
            (_("Key"), key.subject if key else _("generated with the first certificate")),
            (_("Token with the key"), str(Token(key.token_label, key.token_serial)) if key else ""),
            (_("Time-stamp authority"), seal.time_stamp_url or _("none")),
            (_("User name at the authority"), seal.time_stamp_username),
        ],
        sections=[keys, _weakened_panel(request)],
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
        "downloaded. The previous private key is erased once this one has made a trial seal; what "
        "it sealed stays valid."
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
@sensitive_post_parameters()
def token_key(request: HttpRequest) -> HttpResponse:
    def save(form: TokenKeyForm) -> str:
        certificates = form.cleaned_data.pop("certificates") or b""
        services.use_token_key(by=user_of(request), certificates=certificates, **form.cleaned_data)
        return reverse("seal")

    title = _("Use a key on a token")
    try:
        tokens, problem = connected_tokens(), str(_("No token is connected to the server."))
    except SealError as error:
        tokens, problem = [], str(error.text)
    if not tokens:
        context = {"title": title, "notices": [notice(problem)], "record": Seal.current()}
        return render(request, "certificates/proof/settings.html", context)
    introduction = _(
        "New certificates are sealed on the token, which must stay connected to the server. The "
        "previous key is put out of use once this one has made a trial seal, and an uploaded one "
        "is erased. Use this page also to enter a changed PIN."
    )
    return form_page(
        request,
        TokenKeyForm,
        save,
        title=title,
        back=reverse("seal"),
        context={"introduction": introduction},
        tokens=tokens,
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
        tried = services.try_sealing()
    except ValidationError as error:
        messages.error(request, error.messages[0])
    else:
        works = _("An empty page was sealed and thrown away. The seal works.")
        tone = messages.WARNING if tried.is_weakened else messages.SUCCESS
        messages.add_message(request, tone, f"{works} {tried.summary()}")
    return redirect("seal")
