from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _

from budgets.editor.upgrades import by_relevance
from calibration_lab.pages.parts import Action, notice

from ...models import Certificate
from .listings import affected, counts, effect_words

# So many of the procedures that the laboratory uses show their faults unfolded.
_UNFOLDED = 3


def corrections_of_the_release(request: HttpRequest, subject: None) -> str:
    upgrades, waiting = by_relevance(), counts()
    if not upgrades and not any(waiting.values()):
        return ""
    used = [(upgrade, runs) for upgrade, runs in upgrades if runs]
    first = upgrades if len(upgrades) <= _UNFOLDED else used[:_UNFOLDED]
    adopt = Action(_("Adopt the new editions"), reverse("procedure_upgrades"), primary=True)
    context = {
        "first": first,
        "others": upgrades[len(first) :],
        "counts": waiting,
        "actions": [adopt] if upgrades else [],
    }
    return render_to_string("certificates/editions_home.html", context, request)


def would_change(request: HttpRequest, certificate: Certificate) -> str:
    impact = affected().filter(run=certificate.run_id).defer("points", "details").first()
    if impact is None:
        return ""
    text = _("A later correction affects this certificate: %(effects)s.")
    text %= {"effects": effect_words(impact.effects)}
    link = format_html('<a href="{}">{}</a>', impact.get_absolute_url(), text)
    return notice(link, impact.status.tone)
