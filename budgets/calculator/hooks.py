from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.slots import add_link, panel

from ..procedures.results import PointResult
from ..runs.models import Run

add_link("work", _("Uncertainty calculator"), "calculator", order=80, icon="calculator")


@panel("runs.point")
def monte_carlo_button(request: HttpRequest, subject: tuple[Run, PointResult]) -> str | None:
    run, point = subject
    if not any(figure.budget for figure in point.figures.values()):
        return None
    url = reverse("run_point_check", args=[run.pk], query={"point": point.key})
    return format_html('<a class="button small" href="{}">{}</a>', url, _("Check by Monte Carlo"))
