"""What the grid shows beside each point: its result, and the channel or pieces that it uses."""

from collections import defaultdict
from typing import Any

from calibration_lab.numbers import labelled

from ...procedures.definition import Definition, named
from ...procedures.measurement import Device, Measurement
from ...procedures.presentation.budgets import result_text
from ...procedures.presentation.tables import verdict_html
from ...procedures.presentation.voice import Voice
from ...procedures.presentation.words import VERDICT_TONES, VERDICTS
from ...procedures.results import PointResult
from ...procedures.usage import keys_of
from ..by_point import choices_in, roles_by_point
from ..dossier import Dossier
from ..strays import stray_problems


def _result(test: Definition, point: PointResult, voice: Voice) -> str:
    if figure := point.figures.get(test.result):
        return result_text(figure, voice)
    if outcome := named(test.outcomes, point.outcome):
        return str(outcome.title)
    return "\n".join(
        f"{output.title}: {voice.number(figure.value, figure.unit)}"
        for output in test.outputs
        if point.is_side and (figure := point.figures.get(output.name))
    )


def verdict_state(verdict: str | None) -> dict[str, str] | None:
    if not verdict:
        return None
    return {"text": str(Voice.active().say(VERDICTS[verdict])), "tone": VERDICT_TONES[verdict]}


def _plot(test: Definition, point: PointResult) -> dict[str, Any] | None:
    """The judged figure and its limits, as digits. Points of one `group` share a chart."""
    figure = point.figures.get(test.judged_output or test.result)
    if not (figure and figure.expanded_uncertainty and point.nominal):
        return None
    limits = point.judgement
    return {
        "group": f"{point.test}/{point.channel}/{point.stage}/{point.frequency}",
        "figures": [point.nominal, figure.value, figure.expanded_uncertainty],
        "limits": [limits.lower, limits.upper] if limits else [None, None],
        "units": [point.unit, figure.unit],
    }


def point_state(test: Definition, point: PointResult) -> dict[str, Any]:
    """Series that are evaluated together each show their one result, and `budget` is the key under
    which that has its budget."""
    voice = Voice.active()
    figure, verdict = point.figures.get(test.result), point.verdict
    return {
        "result": _result(test, point, voice),
        "value": voice.number(figure.value) if figure else "",
        "judged": verdict_state(verdict),
        "plot": _plot(test, point),
        "verdict": verdict_html(verdict, voice) if verdict else "",
        "budget": point.key,
    }


def notes_by_key(dossier: Dossier) -> dict[str, str]:
    """The first three problems of each point that has any."""
    joined = {point.key: point.joined for point in dossier.results.points if point.joined}
    found = defaultdict(list)
    for problem in (*stray_problems(dossier), *dossier.results.problems):
        text = str(problem.text)
        for key in {one for first in problem.points for one in joined.get(first, [first])}:
            found[key].append(text)
    return {key: "\n".join(texts[:3]) for key, texts in found.items()}


def _channel_labels(devices: list[Device], voice: Voice) -> dict[int | None, str]:
    """Where a role has several sets, each piece is named with its own."""
    has_several = len({device.equipment_id for device in devices}) > 1
    return {
        device.channel_id: labelled(
            device.channel_name or voice.number(device.nominal_value, device.unit) or device.name,
            (device.serial_number or device.name) if has_several else "",
        )
        for device in devices
    }


def equipment_in(definition: Definition, planned: Measurement) -> dict[str, Any]:
    """By role, what its points may choose among, and what each uses. That includes the points which
    are yet to be read, as the technician has to know what to put on the pan."""
    if not roles_by_point(planned):
        return {}
    found = {}
    used: dict[str, dict[str, list[int]]] = defaultdict(dict)
    for key, choice in choices_in(planned).items():
        for name, ids in choice.items():
            used[name][key] = ids
    for role in definition.roles:
        if role.name in roles_by_point(planned):
            devices = [planned.equipment[key] for key in keys_of(planned, role.name)]
            found[role.name] = {
                "label": str(role.title),
                "pieces": role.pieces,
                "choices": list(_channel_labels(devices, Voice.active()).items()),
                "used": used[role.name],
            }
    return found
