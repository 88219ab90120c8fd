from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _

from budgets.editor.upgrades import by_relevance
from calibration_lab.pages.home import Line
from calibration_lab.pages.parts import notice

from ...models import Certificate
from .listings import affected, counts, effect_words


def _editions() -> list[Line]:
    """The most used procedures are named first."""
    upgrades = [upgrade for upgrade, _runs in by_relevance()]
    faulty = [upgrade.version.procedure for upgrade in upgrades if upgrade.faults]
    others = [upgrade.version.procedure for upgrade in upgrades if not upgrade.faults]
    url = reverse("procedure_upgrades")
    return [
        Line(text, url, "; ".join(map(str, procedures)), len(procedures), tone=tone)
        for text, procedures, tone in (
            (_("Procedures with a fault that a new edition corrects"), faulty, "bad"),
            (_("Procedures with a new edition"), others, "neutral"),
        )
        if procedures
    ]


def corrections_of_the_release(request: HttpRequest, subject: None) -> str:
    lines, waiting, url = _editions(), counts(), reverse("affected_certificates")
    if waiting["pending"]:
        text = _("Issued certificates are being recomputed.")
        lines.append(Line(text, url, count=waiting["pending"], tone="warning"))
    elif waiting["open"]:
        text = _("Certificates that a correction would change, to be assessed")
        lines.append(Line(text, url, count=waiting["open"], tone="bad"))
    return "".join(line.html() for line in lines)


def would_change(request: HttpRequest, certificate: Certificate) -> str:
    impact = affected().filter(run=certificate.run_id).defer("points", "details").first()
    if impact is None:
        return ""
    text = _("A later correction affects this certificate: %(effects)s.")
    text %= {"effects": effect_words(impact.effects)}
    link = format_html('<a href="{}">{}</a>', impact.get_absolute_url(), text)
    return notice(link, impact.status.tone)
