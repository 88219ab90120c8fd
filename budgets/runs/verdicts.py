"""An instrument's verdict as one code, which a list can show without evaluating the run."""

from collections.abc import Sequence

from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.parts import Status

from ..procedures.presentation.words import PARTIAL_VERDICTS, VERDICT_TONES, VERDICTS

_STATUSES = {
    **{code: Status(_(words), VERDICT_TONES[code]) for code, words in VERDICTS.items()},
    **{f"partial_{code}": Status(_(words), "warning") for code, words in PARTIAL_VERDICTS.items()},
    "none": Status(_("no verdict")),
}
_GRAVEST_FIRST = (
    *("fail", "conditional_fail", "partial_conditional_pass", "conditional_pass"),
    *("partial_pass", "none", "pass"),
)


def verdict_choices() -> list[tuple[str, str]]:
    return [(code, status.label) for code, status in _STATUSES.items()]


def verdict_code(verdict: str | None, is_partial: bool) -> str:
    if is_partial and verdict in PARTIAL_VERDICTS:
        return f"partial_{verdict}"
    return verdict or "none"


def verdict_status(code: str) -> Status | None:
    return _STATUSES.get(code)


def tally(codes: Sequence[str]) -> Status | None:
    """The gravest of several instruments' verdicts, and how many of them have it if not all do."""
    gravest = next((code for code in _GRAVEST_FIRST if code in codes), None)
    if gravest is None:
        return None
    status, count = _STATUSES[gravest], codes.count(gravest)
    return status if count == len(codes) else Status(f"{status}: {count}/{len(codes)}", status.tone)
