"""An instrument's errors over time, as its certificates printed them."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from django.utils.safestring import SafeString

from budgets.procedures.definition import Definition, Output, named
from budgets.procedures.evaluation.kinds import kinds_text
from budgets.procedures.measurement import Device
from budgets.procedures.presentation.charts import axis_label
from budgets.procedures.presentation.voice import Voice
from budgets.procedures.results import Figure, PointResult, Results
from budgets.procedures.single_tests import single_tests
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


class _Chart(NamedTuple):
    test: str
    name: str
    unit: str


class _Place(NamedTuple):
    """`channel` is empty unless several share the chart."""

    nominal: Decimal
    unit: str
    series: str
    hertz: Decimal
    channel: str


def _where(test: Definition, point: PointResult, channel: Device) -> tuple[str, _Place]:
    """The name of its chart, and its place there. Channels that share a table share a chart."""
    name, own = channel.channel_name, ""
    if test.joins_channels:
        name, own = str(kinds_text([channel.quantity_kind])), name
    nominal, hertz = (Decimal(text or 0).normalize() for text in (point.nominal, point.frequency))
    return name, _Place(nominal, point.unit, point.series, hertz, own)


def _label(test: Definition, at: _Place, voice: Voice) -> str:
    series, nominal = named(test.series, at.series), voice.number(canonical(at.nominal), at.unit)
    parts = [f"{nominal} {series.title if series else ''}".strip()]
    parts += [voice.number(canonical(at.hertz), "Hz")] if at.hertz else []
    parts += [at.channel] if at.channel.split() not in ([], nominal.split()) else []
    return ", ".join(parts)


def histories(equipment: Equipment, voice: Voice) -> list[History]:
    """By the procedure of the last calibration, for each test and channel that was done twice."""
    last = calibrations_of(equipment).defer("frozen").first()
    if last is None:
        return []
    tests = single_tests(last.setup.definition)
    procedure_id = last.setup.procedure_version.procedure_id
    alike = calibrations_of(equipment).filter(setup__procedure_version__procedure=procedure_id)
    rows = alike.values_list(
        "setup__calibrated_on", "frozen__results", "frozen__measurement__channels"
    )
    found: dict[_Chart, dict[_Place, list[tuple[date, Figure]]]]
    found = defaultdict(lambda: defaultdict(list))
    for day, results, stored in reversed(rows[:_CALIBRATIONS]):
        channels = [Device.model_validate(channel) for channel in stored]
        for point in sorted(Results.model_validate(results).points, key=lambda p: p.stage):
            test = tests.get(point.test)
            if test and not point.is_side and (figure := point.figures.get(test.judged_output)):
                name, at = _where(test, point, channels[point.channel])
                found[_Chart(point.test, name, figure.unit)][at].append((day, figure))
    shown = []
    for key, by_point in found.items():
        test = tests[key.test]
        repeated = sorted(at for at, seen in by_point.items() if len({day for day, _ in seen}) > 1)
        traces = [
            Trace(_label(test, at, voice), by_point[at]) for at in _spread(repeated, len(SERIES))
        ]
        if traces and (output := named(test.outputs, test.judged_output)):
            shown.append(History(key.name, output, traces))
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
