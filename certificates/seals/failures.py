"""Why sealing failed. Causes are worded in both languages, since some are kept with a seal."""

from datetime import datetime

from django.utils.functional import lazy

from budgets.procedures.schema import Text, worded
from calibration_lab.characters import flattened
from calibration_lab.pages.parts import display

_displayed = lazy(display, str)
_LONGEST_QUOTATION = 200


class SealError(Exception):
    """Takes a catalogue message and its parameters."""

    def __init__(self, template: str, /, **params: object) -> None:
        self.text = explained(template, **params)
        super().__init__(self.text.en)


def explained(template: str, /, **params: object) -> Text:
    """Like `worded`, with times as pages show them."""
    times = {name: _displayed(at) for name, at in params.items() if isinstance(at, datetime)}
    return worded(template, **{**params, **times})


def quoted(foreign: object) -> str:
    """What a server, a token or a library said, as one short line."""
    return flattened(str(foreign))[:_LONGEST_QUOTATION]
