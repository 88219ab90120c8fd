"""A population study's report: all groups in a file, and one at a time on the page."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.utils.http import urlencode
from django.utils.translation import gettext as _

from calibration_lab.numbers import NBSP, format_number, labelled
from calibration_lab.pages.parts import Status, facts

from ...engine.fits import Fit
from ...engine.studies.population import WEAK_BELOW, Group
from ...engine.studies.random_part import Envelope, published_models
from ...engine.units import compatible, conversion_factor
from ..report import (
    Chart,
    Figure,
    Link,
    Note,
    Report,
    Section,
    Switch,
    Table,
    exclusions_section,
    figure,
    fixed,
    place_for,
    report_of,
    typed,
)
from .analysis import Analysis, StudiedGroup
from .charts import box_plot, distribution_charts, fit_chart, models_chart
from .wording import (
    equation_link,
    finding_text,
    model_text,
    place_text,
    published_credit,
    published_name,
    with_numbers,
)

PUBLISHED_UNIT = "m/s"
_EXTREMES = 4
_MOST_GROUPS_WITH_CHARTS = 4


def _groups(analysis: Analysis) -> Section:
    estimates = {
        "sufficient": Status(_("sufficient"), "good"),
        "weak": Status(_("weak"), "warning"),
        "flagged": Status(_("has flagged equations"), "bad"),
        "unusable": Status(_("no usable model"), "bad"),
    }
    rows = []
    for name, studied in analysis.groups.items():
        members, model = studied.group.members, studied.model
        rows.append(
            [
                Link(name, f"?{urlencode({'group': name})}#group"),
                studied.collected,
                studied.drawn - len(members),
                len(members),
                len({member.instrument for member in members}),
                len(analysis.suspects(studied.group)),
                estimates[studied.estimate] if members else Status(_("left out")),
                model_text(model, analysis.pool.unit) if model else "",
            ]
        )
    headings = [
        _("Group"),
        _("Equations"),
        _("Excluded"),
        _("Used"),
        _("Instruments"),
        _("Flagged"),
        _("Estimate"),
        "u(v)",
    ]
    return Section(_("Groups"), [Table(_("Groups"), headings, rows)])


def _models(analysis: Analysis) -> list[Section]:
    fitted = [model for studied in analysis.groups.values() if (model := studied.model)]
    warnings = [Note(text, "warning") for text in analysis.envelope_problems]
    if not fitted:
        return [Section(_("Models of the random part"), warnings)] if warnings else []
    published = published_models()[1]
    unit, found = analysis.pool.unit, analysis.envelope
    if not compatible(unit, PUBLISHED_UNIT) or conversion_factor(unit, PUBLISHED_UNIT) != 1:
        published = {}
    chosen = [model for name, model in published.items() if name in analysis.study.published_models]
    others = [model for model in published.values() if model not in chosen]
    enclosing = found.model if isinstance(found, Envelope) else None
    parts: list[Any] = [models_chart(fitted, enclosing, chosen, others, unit)]
    if enclosing:
        text = _("Upper envelope of %(groups)s: u(v) = %(formula)s")
        formula = model_text(enclosing, unit)
        parts.append(
            Note(text % {"groups": "; ".join(analysis.study.envelope_groups), "formula": formula})
        )
    parts += warnings
    if published:
        parts.append(Note(published_credit()))
    low, high = min(m.low or 0 for m in fitted), max(m.high or 0 for m in fitted)
    places = [s * 10.0**d for d in range(-6, 7) for s in (1, 2, 5) if low <= s * 10.0**d <= high][
        -8:
    ]
    named = [(m.name, m) for m in fitted] + [(published_name(m), m) for m in chosen]
    rows = [
        [
            name,
            *(
                fixed(100 * float(m.at(v)), -2) if (m.low or 0) <= v <= (m.high or high) else None
                for v in places
            ),
        ]
        for name, m in named + ([(_("envelope"), enclosing)] if enclosing else [])
    ]
    headings = [_("Model"), *(f"{format_number(typed(v))} {unit}" for v in places)]
    parts += [Table(_("u(v) in per cent"), headings, rows)] * bool(places)
    return [Section(_("Models of the random part"), parts)]


def _statistics(analysis: Analysis, group: Group) -> Table:
    pool, place = analysis.pool, place_for(row.standard_deviation for row in group.summaries)
    rows = [
        [
            typed(row.x),
            row.count,
            *(
                fixed(x, place)
                for x in (row.mean, row.median, row.minimum, row.maximum, row.standard_deviation)
            ),
            fixed(row.skewness, -2),
            fixed(row.kurtosis, -2),
            fixed(row.relative_uncertainty and 100 * row.relative_uncertainty, -2),
        ]
        for row in group.summaries
    ]
    in_unit = (
        labelled(name, pool.unit)
        for name in (_("Mean"), _("Median"), _("Minimum"), _("Maximum"), "s")
    )
    headings = [
        labelled(pool.variable, pool.variable_unit),
        _("Count"),
        *in_unit,
        _("Skewness"),
        _("Excess kurtosis"),
        labelled("u", "%"),
    ]
    return Table(_("Statistics"), headings, rows)


def _flagged(analysis: Analysis, group: Group) -> Table:
    suspects = [(analysis.equations[key], flag) for key, flag in analysis.suspects(group).items()]
    texts = [finding_text(analysis.pool, equation, flag) for equation, flag in suspects]
    return Table(
        _("Flagged equations"),
        [_("Calibration"), _("Finding"), labelled("v", analysis.pool.unit)],
        [
            [equation_link(e), text, figure(flag.value if flag else None, 4)]
            for (e, flag), text in zip(suspects, texts, strict=True)
        ],
        [
            Switch(equation.key, reason=text)
            for (equation, _flag), text in zip(suspects, texts, strict=True)
        ],
    )


def _probability(p: float | None) -> Figure | None:
    return Figure(p, f"<{NBSP}0.0001") if p is not None and p < 1e-4 else fixed(p, -4)


def _regressions(studied: StudiedGroup, unit: str) -> list[Any]:
    plots, notes, coefficients, variances = [], [], [], []
    for name, fit in (("s(v)", studied.deviation), ("u(v)", studied.relative)):
        if not isinstance(fit, Fit):
            notes.append(Note(f"{name}: {fit}", "warning"))
            continue
        plots.append(fit_chart(fit, unit, relative=name == "u(v)"))
        text = _("Regression: %(name)s = %(formula)s")
        formula = with_numbers(fit.curve.formula, fit.curve.numbers)
        notes.append(Note(text % {"name": name, "formula": formula}))
        coefficients += [
            [
                name,
                c.name,
                figure(c.value, 5),
                figure(c.standard_error, 2),
                fixed(c.t, -2),
                _probability(c.p),
            ]
            for c in fit.coefficients
        ]
        table = fit.variance
        sums = (
            figure(table.regression_sum),
            table.regression_freedom,
            figure(table.residual_sum),
            table.residual_freedom,
        )
        shares = (fixed(table.r_squared, -4), fixed(table.adjusted_r_squared, -4))
        variances.append(
            [
                name,
                *sums,
                figure(table.f, 4),
                _probability(table.p),
                *shares,
                figure(fit.residual_deviation, 2),
            ]
        )
    analysed = [
        _("Model"),
        _("Regression sum of squares"),
        "ν",
        _("Residual sum of squares"),
        "ν",
        "F",
        "p",
        "R²",
        _("Adjusted R²"),
        _("s of residuals"),
    ]
    return [
        *plots,
        *notes,
        Table(
            _("Coefficients"),
            [_("Model"), _("Coefficient"), _("Value"), _("Standard error"), "t", "p"],
            coefficients,
        ),
        Table(_("Analysis of variance"), analysed, variances),
    ]


def usual_place(group: Group) -> float:
    """The first place of the grid that nearly all equations cover; scatter matters most there."""
    most = max(row.count for row in group.summaries)
    return next(row.x for row in group.summaries if row.count >= 0.9 * most)


def _extremes(analysis: Analysis, group: Group, at: float, words: str) -> Table:
    """For excluding what is not flagged: the lowest and highest, or an instrument's
    calibrations."""
    values = group.at(at)
    if words:
        known = {member.key: value for value, member in values}
        listed = [
            (known.get(m.key), m)
            for m in group.members
            if words.casefold() in m.instrument.casefold()
        ]
    else:
        listed = [*values[:_EXTREMES], *values[_EXTREMES:][-_EXTREMES:]]
    return Table(
        _("Calibrations found") if words else _("Lowest and highest"),
        [_("Calibration"), f"{labelled('v', analysis.pool.unit)}, {place_text(analysis.pool, at)}"],
        [
            [equation_link(analysis.equations[member.key]), figure(value, 4)]
            for value, member in listed
        ],
        [Switch(member.key) for _value, member in listed],
    )


def group_parts(
    analysis: Analysis, studied: StudiedGroup, at: float | None = None, words: str | None = None
) -> list[Any]:
    """`words` is None for a file, which has no list to exclude from."""
    group, pool = studied.group, analysis.pool
    if not group.summaries:
        return [
            Note(_("No equation of this group is used, or none covers the grid.")),
            _flagged(analysis, group),
        ]
    weak = _("Fewer than %(count)s calibrations: the estimate is weak.") % {"count": WEAK_BELOW}
    parts: list[Any] = [Note(problem, "warning") for problem in studied.problems]
    parts.append(_flagged(analysis, group))
    thin = [format_number(typed(row.x)) for row in group.summaries if row.count < WEAK_BELOW]
    parts.append(_statistics(analysis, group))
    if thin and len(group.members) >= WEAK_BELOW:
        parts.append(Note(f"{weak} {pool.variable} = {'; '.join(thin)}"))
    at = usual_place(group) if at is None else at
    values = [value for value, _member in group.at(at)]
    if len(values) > 2 and values[-1] - values[0] > 1e-9 * abs(values[0]):
        x_label = labelled(pool.variable, pool.variable_unit)
        parts.append(box_plot(group, pool, x_label, float(analysis.study.fence)))
        parts += distribution_charts(values, place_text(pool, at), pool.unit)
    parts += _regressions(studied, pool.unit)
    return parts + ([] if words is None else [_extremes(analysis, group, at, words)])


def _inputs(analysis: Analysis) -> Section:
    """Every equation with its fate, for the workbook."""
    used = {member.key for studied in analysis.groups.values() for member in studied.group.members}
    equations, exclusions = analysis.pool.equations, analysis.study.exclusions
    names = sorted(
        {name for e in equations for name in e.numbers}, key=lambda name: (name[1:], name)
    )
    rows = [
        [
            *(e.key, e.group, e.instrument, e.calibrated_on, e.number, e.key in used),
            exclusions.get(e.key, {}).get("reason"),
            *(e.formula, e.low, e.high, *map(e.numbers.get, names)),
        ]
        for e in equations
    ]
    headings = [
        _("Key"),
        _("Group"),
        _("Serial number"),
        _("Date of calibration"),
        _("Certificate number"),
        _("Used"),
    ]
    headings += [_("Reason for excluding"), _("Formula"), _("Range from"), _("Range to"), *names]
    return Section(_("Inputs"), [Table(_("Inputs"), headings, rows, is_workbook_only=True)])


def _all_groups(analysis: Analysis) -> list[Section]:
    """A PDF of dozens of groups with all their charts would take most of a minute."""
    drawn = {
        name: group_parts(analysis, found) for name, found in analysis.groups.items() if found.drawn
    }
    if len(drawn) > _MOST_GROUPS_WITH_CHARTS:
        drawn = {n: [p for p in parts if not isinstance(p, Chart)] for n, parts in drawn.items()}
        next(iter(drawn.values())).insert(0, Note(_("Each group's charts are in its own PDF.")))
    return [*(Section(name, parts) for name, parts in drawn.items()), _inputs(analysis)]


def population_report(analysis: Analysis, groups: Sequence[Section] | None = None) -> Report:
    """With all groups and the inputs, unless the sections of `groups` are given."""
    study, pool = analysis.study, analysis.pool
    groups = _all_groups(analysis) if groups is None else groups
    names = {key: equation_link(analysis.equations[key]) for key in study.exclusions}
    stated = [
        *facts(
            study,
            "procedure",
            "source",
            "calibrated_from",
            "calibrated_until",
            "least_calibrations",
        ),
        *(facts(study, "sample_size", "seed") if study.sample_size else []),
        (_("Outlier fences"), f"{format_number(Decimal(study.fence))} × IQR"),
        (_("Fingerprint of the inputs"), study.inputs_id[:16]),
    ]
    notices = []
    if pool.in_other_units:
        text = _("Equations left out because their units differ from the rest: %(count)s.")
        notices.append(Note(text % {"count": pool.in_other_units}, "warning"))
    sections = [_groups(analysis), *_models(analysis), *groups, *exclusions_section(study, names)]
    return report_of(study, stated, sections, notices)
