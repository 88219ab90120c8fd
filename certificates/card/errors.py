"""An instrument's errors over time, as its certificates printed them."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from django.utils.safestring import SafeString

from budgets.procedures.definition import Definition, Output, named
from budgets.procedures.presentation.charts import axis_label
from budgets.procedures.presentation.voice import Voice
from budgets.procedures.results import Figure, Results
from budgets.runs.history import calibrations_of
from calibration_lab.charts import MARKERS, MUTED, SERIES, chart_svg
from calibration_lab.numbers import canonical, format_date
from instruments.equipment.models import Equipment

if TYPE_CHECKING:
    from matplotlib.axes import Axes

T = TypeVar("T")
_CALIBRATIONS = 20
_LABELLED_DAYS = 7


@dataclass(frozen=True)
class Trace:
    """One point's results, oldest first. An adjustment gives two on one day."""

    label: str
    figures: list[tuple[date, Figure]]


@dataclass(frozen=True)
class History:
    channel: str
    output: Output
    traces: list[Trace]


def histories(equipment: Equipment, voice: Voice) -> list[History]:
    """By the procedure of the last calibration, for each channel that was calibrated twice."""
    last = calibrations_of(equipment).defer("frozen").first()
    if last is None:
        return []
    definition: Definition = last.setup.definition
    output = named(definition.outputs, definition.judged_output)
    procedure_id = last.setup.procedure_version.procedure_id
    alike = calibrations_of(equipment).filter(setup__procedure_version__procedure=procedure_id)
    rows = alike.values_list(
        "setup__calibrated_on", "frozen__results", "frozen__measurement__channels"
    )
    found: dict[tuple[str, str], dict[tuple[Decimal, str, str], list[tuple[date, Figure]]]]
    found = defaultdict(lambda: defaultdict(list))
    for day, results, channels in reversed(rows[:_CALIBRATIONS]):
        for point in sorted(Results.model_validate(results).points, key=lambda p: p.stage):
            if output and (figure := point.figures.get(output.name)):
                at = (Decimal(point.nominal or 0).normalize(), point.unit, point.series)
                found[channels[point.channel]["channel_name"], figure.unit][at].append(
                    (day, figure)
                )
    shown = []
    for (channel, _unit), by_point in found.items():
        repeated = sorted(at for at, seen in by_point.items() if len({day for day, _ in seen}) > 1)
        traces = []
        for at in _spread(repeated, len(SERIES)):
            series = named(definition.series, at[2])
            label = f"{voice.number(canonical(at[0]), at[1])} {series.title if series else ''}"
            traces.append(Trace(label.strip(), by_point[at]))
        if output and traces:
            shown.append(History(channel, output, traces))
    return shown


def _spread(items: list[T], most: int) -> list[T]:
    """So many of them, evenly from the first to the last."""
    if len(items) <= most:
        return items
    return [items[round(n * (len(items) - 1) / (most - 1))] for n in range(most)]


def _draw(axes: "Axes", history: History) -> None:
    days = sorted({day for trace in history.traces for day, _figure in trace.figures})
    # Side by side, so that the bars of one day do not hide each other.
    apart = (days[-1] - days[0]).days / 150
    for index, trace in enumerate(history.traces):
        offset = (index - (len(history.traces) - 1) / 2) * apart
        axes.errorbar(
            [day.toordinal() + offset for day, _figure in trace.figures],
            [float(figure.value) for _day, figure in trace.figures],
            [float(figure.expanded_uncertainty or 0) for _day, figure in trace.figures],
            marker=MARKERS[index],
            color=SERIES[index],
            markersize=3.5,
            linewidth=0.9,
            elinewidth=0.6,
            capsize=2,
            label=trace.label,
        )
    if history.output.meaning in ("error", "correction"):
        axes.axhline(0, color=MUTED, linewidth=0.6)
    labelled = days[:1]
    for day in days:
        if (day - labelled[-1]).days * _LABELLED_DAYS >= (days[-1] - days[0]).days:
            labelled.append(day)
    axes.set_xticks([day.toordinal() for day in labelled], [format_date(day) for day in labelled])


def chart(history: History, voice: Voice) -> SafeString:
    unit = history.traces[0].figures[0][1].unit
    return chart_svg(
        partial(_draw, history=history),
        title=voice.plain(history.output.title),
        x_label=history.channel,
        y_label=axis_label(history.output.title, unit, voice),
        size=(6.7, 2.5),
    )
