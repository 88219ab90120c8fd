"""The engine's messages and keywords in the reader's language."""

from collections.abc import Mapping

from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration_lab.numbers import is_czech
from calibration_lab.pages.parts import Status

from ..engine import inputs
from ..engine.messages import Message
from ..procedures.presentation import words

DISTRIBUTIONS = {name: _(words.DISTRIBUTIONS[name]) for name in inputs.DISTRIBUTIONS}
METHODS = {
    "fixed": _("Fixed k"),
    "student": _("Student's t"),
    "automatic": _("Automatic: k = 2, or Student's t below 30 degrees of freedom"),
    "dominant": _("Dominant rectangular terms"),
    "monte_carlo": _("Monte Carlo"),
}
RULES = {name: capfirst(_(label)) for name, label in words.RULES.items()}
VERDICTS = {
    name: Status(_(label), words.VERDICT_TONES[name]) for name, label in words.VERDICTS.items()
}


def translated(message: Message) -> str:
    return gettext(message.template) % message.params


def in_language(texts: Mapping[str, str]) -> str:
    return texts["cs" if is_czech() else "en"]
