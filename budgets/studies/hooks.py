from typing import Any

from django.apps import apps
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.presentation import Difference, word_changes
from calibration_lab.pages.slots import add_link

from .models import Study

add_link("quality", _("Studies"), "studies", order=60, icon="chart-line")


def _exclusion_changes(old: Any, new: Any) -> list[Difference]:
    """Who excluded an input, and when, is in the event itself."""
    before, after = old or {}, new or {}
    return [
        Difference(
            f"{_('excluded')} ({key})",
            *(side.get(key, {}).get("reason", "") for side in (before, after)),
        )
        for key in {**before, **after}
        if before.get(key) != after.get(key)
    ]


for _model in apps.get_models():
    if issubclass(_model, Study):
        word_changes(_model, "exclusions", _exclusion_changes)
