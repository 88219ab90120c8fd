"""How many certificates were issued and how quickly, for the manager's home page."""

import calendar
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from statistics import median
from typing import Any

from django.db.models import Case, Count, OuterRef, Subquery, When
from django.db.models.functions import TruncDate
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from budgets.runs.models import Run
from calibration_lab.charts import ACCENT, chart_svg
from calibration_lab.numbers import format_number

from .models import Certificate


@dataclass
class Output:
    """`waits` counts first certificates by the calendar days from receipt to issue."""

    certificates: int = 0
    waits: Counter[int] = field(default_factory=Counter)

    def __add__(self, other: "Output") -> "Output":
        return Output(self.certificates + other.certificates, self.waits + other.waits)

    @property
    def turnaround(self) -> float | None:
        """The median, so that one instrument that waited for a repair does not decide it."""
        return median(self.waits.elements()) if self.waits else None

    @property
    def turnaround_text(self) -> str:
        return "–" if (days := self.turnaround) is None else format_number(f"{days:g}")


def output_by_day(first: date, last: date) -> dict[date, Output]:
    """The days on which any certificate was issued, in the laboratory's time zone."""
    start, end = (
        timezone.make_aware(datetime.combine(day, time.min))
        for day in (first, last + timedelta(days=1))
    )
    # A join would read all runs there are.
    receipt = Run.objects.filter(pk=OuterRef("run")).values("received_on")
    rows = (
        Certificate._base_manager.filter(issued_at__gte=start, issued_at__lt=end)
        .values_list(TruncDate("issued_at"), Case(When(replaces=None, then=Subquery(receipt))))
        .annotate(count=Count("pk"))
    )
    days: defaultdict[date, Output] = defaultdict(Output)
    for issued_on, received_on, count in rows:
        days[issued_on].certificates += count
        if received_on and received_on <= issued_on:
            days[issued_on].waits[(issued_on - received_on).days] += count
    return dict(sorted(days.items()))


@lru_cache(maxsize=16)
def _chart(
    title: str, figures: tuple[tuple[int, float], ...], length: int, has_bars: bool, language: str
) -> str:
    """Over the days of a month. Drawing it takes longer than all the rest of the page."""
    from matplotlib.ticker import MaxNLocator

    if not figures:
        return ""
    days, values = zip(*figures, strict=True)

    def draw(axes: Any) -> None:
        if has_bars:
            axes.bar(days, values, color=ACCENT)
        else:
            axes.plot(days, values, "o", color=ACCENT, markersize=3.5, clip_on=False)
        axes.set(xlim=(0.3, length + 0.7), ylim=(0, max(*values, 1) * 1.1))
        axes.set_xticks([1, 8, 15, 22, length])
        axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
        axes.xaxis.grid(False)

    return chart_svg(
        draw,
        title=title,
        x_label="",
        y_label="",
        language=language,
        size=(3.4, 1.0),
        margins=(0.3, 0.2, 0.08, 0.08),
    )


def this_month(request: HttpRequest, subject: None) -> str:
    today = timezone.localdate()
    first = today.replace(day=1)
    both = output_by_day((first - timedelta(days=1)).replace(day=1), today)
    days = {day: output for day, output in both.items() if day >= first}
    counts = tuple((day.day, output.certificates) for day, output in days.items())
    waits = tuple((day.day, o.turnaround) for day, o in days.items() if o.turnaround is not None)
    length, language = calendar.monthrange(today.year, today.month)[1], get_language()
    titles = _("Certificates by day of the month"), _("Turnaround by day of the month")
    context = {
        "days": days,
        "month": sum(days.values(), Output()),
        "before": sum((output for day, output in both.items() if day < first), Output()),
        "certificates_chart": _chart(titles[0], counts, length, True, language),
        "turnaround_chart": _chart(titles[1], waits, length, False, language),
    }
    return render_to_string("certificates/month.html", context)
