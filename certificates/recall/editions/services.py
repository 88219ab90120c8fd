from collections.abc import Iterable
from itertools import islice
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from procrastinate.contrib.django import app

from budgets.procedures.editions import approved_versions
from calibration_lab.audit.changes import change, require_reason
from calibration_lab.database.records import hold_lock
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ...models import Certificate
from ..models import Assessment, Impact
from .effects import Effect
from .recomputation import Basis, basis_for, fill

# So many are recomputed at once, and the rest by the background worker in steps of this size.
STEP = 50
_VERSION = "run__setup__procedure_version"
_COMPUTED = ["basis", "version", "outcome", "effects", "verdict", "new_verdict"]
_COMPUTED += ["points", "details", "problem"]


def _bases(version_ids: Iterable[int]) -> dict[int, Basis]:
    return {one.pk: basis_for(one) for one in approved_versions().filter(pk__in=version_ids)}


def _outdated() -> QuerySet[Impact]:
    """Those that were worked out with another edition, or by other rules."""
    done = Impact.objects.exclude(outcome=Effect.PENDING)
    pairs = list(done.values_list(_VERSION, "basis").distinct())
    bases, which = _bases({version for version, _key in pairs}), Q(pk=None)
    for version, key in pairs:
        if key != bases[version].key:
            which |= Q(**{_VERSION: version}, basis=key)
    return done.filter(which)


def _unexamined() -> QuerySet[Certificate]:
    return Certificate._base_manager.filter(run__impact=None)


def is_complete() -> bool:
    return not (_outdated().exists() or _unexamined().exists())


def _advance() -> bool:
    """Recomputes the next few, the latest first, and tells whether any are left."""
    pending = Impact.objects.filter(outcome=Effect.PENDING)
    with transaction.atomic():
        hold_lock("impacts")
        rows = pending.select_related("run").annotate(used=F(_VERSION)).order_by("-run")
        step = list(rows[:STEP])
        bases = _bases({impact.used for impact in step})
        for impact in step:
            fill(impact, bases[impact.used])
        Impact.objects.bulk_update(step, _COMPUTED)
    return pending.exists()


@app.task(name="recall.recompute_issued", retry=3)
def continue_recomputing() -> None:
    if _advance():
        continue_recomputing.defer()


def recompute_issued(*, by: User | None = None) -> None:
    """Brings every certificate's comparison up to date. Nothing issued is written."""
    require(by, Permission.MEASURE)
    with transaction.atomic():
        hold_lock("impacts")
        _outdated().update(outcome=Effect.PENDING, effects=[])
        runs = iter(list(_unexamined().values_list("run", flat=True)))
        while some := [Impact(run_id=run) for run in islice(runs, 2000)]:
            Impact.objects.bulk_create(some, ignore_conflicts=True)
        if _advance():
            continue_recomputing.defer()


def examine_new_certificate(by: User, certificate: Certificate) -> None:
    """A run on a faulty version can still be issued."""
    impact = Impact(run=certificate.run)
    fill(impact, basis_for(impact.run.setup.procedure_version))
    impact.save()


def assess(*, by: User, impacts: Iterable[Any], assessment: str) -> list[Assessment]:
    """Records what a manager decided about these rows of `affected`. They stay on the list."""
    require(by, Permission.MANAGE)
    assessment = require_reason(assessment, "assessment")
    values = {"text": assessment, "by": by, "at": timezone.now()}
    with change(by=by, reason=assessment):
        recorded = [
            Assessment(certificate_id=impact.certificate_pk, basis=impact.basis, **values)
            for impact in impacts
        ]
        return Assessment.objects.bulk_create(recorded, batch_size=2000)
