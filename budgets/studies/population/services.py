from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import LONGEST_REASON, change
from calibration_lab.database.records import save_record
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ...engine.studies.population import propose_grid
from ..report import typed
from ..services import exclude, freeze, opened
from .analysis import Analysis
from .collecting import Pool, collect
from .models import PopulationStudy
from .wording import finding_text

# What is chosen once, since it decides the inputs; and what can be changed afterwards.
CHOICE = ("procedure", "source", "calibrated_from", "calibrated_until")
SETTINGS = (
    "least_calibrations",
    "sample_size",
    "seed",
    "grid",
    "fence",
    "flags_negative",
    "deviation_model",
    "relative_model",
    "envelope_groups",
    "published_models",
)


def _completed(values: Mapping[str, Any], study: PopulationStudy, pool: Pool) -> dict[str, Any]:
    """A proposed grid is stored like a typed one, so that the study never depends on the
    proposal."""
    grid = values.get("grid", study.grid) or [
        typed(x) for x in propose_grid([e.member for e in pool.equations])
    ]
    return {
        **values,
        "grid": grid,
        "is_synthetic": pool.has_synthetic or values.get("is_synthetic", study.is_synthetic),
    }


def start_study(*, by: User | None, values: Mapping[str, Any]) -> PopulationStudy:
    """Freezes the equations that match today."""
    require(by, Permission.MEASURE)
    study = PopulationStudy(**{name: values[name] for name in CHOICE if name in values})
    pool = collect(study)
    with change(by=by):
        study.inputs = freeze(pool.model_dump(mode="json"))
        return save_record(study, _completed(values, study, pool))


def change_study(
    *,
    by: User | None,
    study: PopulationStudy,
    values: Mapping[str, Any],
    version: str | None = None,
) -> PopulationStudy:
    require(by, Permission.MEASURE)
    with change(by=by):
        stored = opened(study)
        pool = Pool.model_validate(stored.inputs.content)
        return save_record(stored, _completed(values, stored, pool), version=version)


def repeat_study(*, by: User | None, study: PopulationStudy) -> PopulationStudy:
    """A new study of today's equations, with these settings and the exclusions of unchanged
    ones."""
    values = {
        name: getattr(study, name)
        for name in ("title", "notes", "is_synthetic", *CHOICE, *SETTINGS)
    }
    with change(by=by):
        new = start_study(by=by, values={**values, "envelope_groups": []})
        before, now = (
            {e["key"]: (e["formula"], e["numbers"]) for e in s.inputs.content["equations"]}
            for s in (study, new)
        )
        kept = {
            key: entry for key, entry in study.exclusions.items() if now.get(key) == before[key]
        }
        groups = [name for name in study.envelope_groups if name in new.group_names]
        return save_record(new, {"exclusions": kept, "envelope_groups": groups})


def exclude_flagged(*, by: User | None, study: PopulationStudy, group: str = "") -> PopulationStudy:
    """Of one group or of all, each with its finding as the reason."""
    require(by, Permission.MEASURE)
    with change(by=by):
        analysis = Analysis(opened(study))
        reasons = {
            key: finding_text(analysis.pool, analysis.equations[key], flag)[:LONGEST_REASON]
            for name, studied in analysis.groups.items()
            if group in ("", name)
            for key, flag in analysis.suspects(studied.group).items()
        }
        if not reasons:
            raise ValidationError(_("No equation is flagged."))
        return exclude(by=by, study=study, reasons=reasons)
