"""The points of a run or of a type as settings, without anything that was measured."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from django.core.exceptions import ValidationError

from calibration_lab.numbers import parse_number
from instruments.equipment.inheritance import followed_channel, scale_to, scaled
from instruments.equipment.models import Channel, Equipment
from instruments.equipment.specifications import PointValue, cleaned_specification

from ..procedures.definition import CHANNEL, Definition, named
from ..procedures.single_tests import all_typed_values, single_tests
from ..runs.assembly import dossier_of
from ..runs.entry import PointEntry
from ..runs.models import Point, Run
from ..runs.point_tests import (
    all_classes,
    all_series,
    frequency_names,
    name_of_test_on,
    usual_channel,
)


def point_vocabulary(definition: Definition) -> dict[str, Any]:
    """What a type's usual points may name, as the keywords of a `Method`."""
    values = {
        asked.name: PointValue(
            str(asked.title),
            "" if asked.unit == CHANNEL else asked.unit,
            {choice.name: str(choice.title) for choice in asked.choices},
            asked.free_text,
        )
        for asked in all_typed_values(definition)
        if asked.per == "point"
    }
    return {
        "tests": {test.name: str(test.title) for test in definition.tests},
        "series": {series.name: str(series.title) for series in all_series(definition)},
        "point_values": values,
        "frequencies": tuple(name for name in values if name in frequency_names(definition)),
    }


def fitted(definition: Definition, point: PointEntry, *, only_settings: bool) -> PointEntry | None:
    """Without what this version of the procedure does not know. None for a test that it lacks."""
    if point.get("test") and not named(definition.tests, point["test"]):
        return None
    frequencies, values = frequency_names(definition), {}
    for asked in all_typed_values(definition):
        text = point.get("values", {}).get(asked.name)
        if not text or asked.per != "point" or (asked.choices and not named(asked.choices, text)):
            continue
        if asked.choices or asked.name in frequencies or not only_settings:
            values[asked.name] = text
    series = (
        point.get("series", "") if named(all_series(definition), point.get("series", "")) else ""
    )
    return {**point, "series": series, "values": values}


def points_of_run(run: Run) -> list[PointEntry]:
    """Those measured before any adjustment, or all if there were no others. A draft that is alone
    in its set-up also gives those that are still to be read. Each has the id of its channel."""
    if run.state == Run.State.DRAFT and run.setup.runs.count() == 1:
        stated = list(_planned(run))
    else:
        measurement = dossier_of(run).measurement
        stated = [
            {**point.model_dump(), "channel": measurement.channels[point.channel].channel_id}
            for point in measurement.points
        ]
    kept = ("nominal", "series", "test", "channel", "values", "lower", "upper")
    points: Any = [point for point in stated if point["stage"] == "as_found"] or stated
    return [{name: point[name] for name in kept} for point in points]  # type: ignore[misc]


def _planned(run: Run) -> Iterator[dict[str, Any]]:
    own_points, channels = (
        {p.step_id: p for p in run.points.all()},
        list(run.equipment.channels.all()),
    )
    for step in run.setup.steps.all():
        own = own_points.get(step.pk) or Point()
        usual = usual_channel(run.setup.definition, step.test, run.channel, channels)
        yield {
            **{name: getattr(step, name) for name in ("nominal", "stage", "series", "test")},
            "channel": own.channel_id or usual.pk,
            "values": {**step.values, **own.values},
            "lower": own.lower,
            "upper": own.upper,
        }


def _in_own_unit(definition: Definition, point: PointEntry, channel: Channel) -> PointEntry | None:
    """Of a point in the unit of the type's channel that `channel` follows."""
    followed = followed_channel(channel)
    if followed is None or (scale := scale_to(channel, followed)) is None:
        return None
    test = single_tests(definition)[name_of_test_on(definition, point.get("test", ""), channel)]
    nominal = scaled(point["nominal"], scale) if test.nominal.unit == CHANNEL else point["nominal"]
    return {**point, "nominal": nominal, "channel": channel.pk}


def points_of_type(definition: Definition, equipment: Equipment) -> list[PointEntry]:
    """Its type's usual points, on those of its channels that follow the type's."""
    found = equipment.equipment_type
    if found is None or found.procedure not in ("", definition.code):
        return []
    followers: dict[str, list[Channel]] = {}
    for channel in equipment.channels.all():
        if followed := followed_channel(channel):
            followers.setdefault(followed.name, []).append(channel)
    points = []
    for stated in found.points:
        if point := fitted(definition, stated, only_settings=False):
            own = followers.get(stated["channel"], [])
            points += [_in_own_unit(definition, point, channel) for channel in own]
    return [point for point in points if point]


def _is_figure(text: str) -> bool:
    return parse_number(text) is not None


def latest_work(equipment: Equipment) -> dict[str, Any]:
    """What a type that is made from it starts with. A slip in a draft is left behind."""
    runs = Run.objects.filter(equipment=equipment, is_superseded=False)
    run = runs.exclude(state__in=Run.WITHOUT_RESULT).order_by("setup__calibrated_on", "pk").last()
    procedure = run.setup.procedure_version.procedure if run else None
    version = procedure.current_version() if procedure and procedure.is_active else None
    if run is None or version is None:
        return {}
    definition, names = version.definition, dict(equipment.channels.values_list("pk", "name"))
    frequencies, points = frequency_names(definition), []
    for stated in points_of_run(run):
        if point := fitted(definition, stated, only_settings=True):
            figures = [text for name, text in point["values"].items() if name in frequencies]
            if all(map(_is_figure, [point["nominal"], *figures])):
                points.append({**point, "channel": names[point["channel"]]})
    specification = {}
    with suppress(ValidationError):
        specification = cleaned_specification(
            known_class(definition, run.specification), needs_rule=False
        )
    return {"procedure": definition.code, "points": points, "specification": specification}


def known_class(definition: Definition, stated: dict[str, str]) -> dict[str, str]:
    """The specification, or none if it is a class that the procedure lacks."""
    name = stated.get("tolerance_class")
    return {} if name and not named(all_classes(definition), name) else stated
