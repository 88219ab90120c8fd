"""An instrument's channels among its particulars, where there may be dozens of them."""

from collections.abc import Callable, Sequence

from budgets.engine.messages import N_
from budgets.engine.quantity_kinds import certain_kind
from budgets.procedures.evaluation.kinds import kinds_text
from budgets.procedures.measurement import Device
from budgets.procedures.presentation.grouping import channel_text
from budgets.procedures.presentation.voice import Voice
from budgets.procedures.single_tests import single_tests
from budgets.runs.dossier import Dossier
from calibration_lab.numbers import NBSP


def has_joined_channels(dossier: Dossier) -> bool:
    tests = single_tests(dossier.definition).values()
    return len(dossier.measurement.channels) > 1 and any(test.joins_channels for test in tests)


def _names(channels: Sequence[Device], voice: Voice) -> str:
    return "; ".join(channel_text(one).in_language(voice.first) for one in channels)


def _range(channel: Device, voice: Voice) -> str:
    if channel.range_max and channel.range_min == f"-{channel.range_max}":
        return f"±{voice.number(channel.range_max, channel.unit)}"
    return voice.range(channel.range_min, channel.range_max, channel.unit).replace(" ", NBSP)


def _by_kind(channels: Sequence[Device], text_of: Callable[[Device], str], voice: Voice) -> str:
    """A line for each kind of quantity, with its ranges in their order."""
    kinds: dict[str, list[str]] = {}
    for channel in channels:
        kind = channel.quantity_kind or certain_kind(channel.unit) or ""
        kinds.setdefault(kind, []).append(text_of(channel))
    return "\n".join(
        f"{voice.plain(kinds_text([kind]))}: " * bool(kind) + "; ".join(t or "—" for t in texts)
        for kind, texts in kinds.items()
        if any(texts)
    )


def joined_channel_facts(dossier: Dossier, voice: Voice) -> list[tuple[str, str]]:
    """Under labels that are catalogue messages."""
    channels = dossier.measurement.channels
    ranges = [channel for channel in channels if not channel.nominal_value]
    return [
        (N_("Pieces"), _names([channel for channel in channels if channel.nominal_value], voice)),
        (N_("Measuring range"), _by_kind(ranges, lambda one: _range(one, voice), voice)),
        (
            N_("Resolution"),
            _by_kind(ranges, lambda one: voice.number(one.resolution, one.unit), voice),
        ),
    ]
