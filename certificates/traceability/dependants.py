"""The other way along the chain: everything that rests on some runs or certificates."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass

from django.db.models import Exists, OuterRef

from budgets.procedures.measurement import Device
from budgets.runs.assembly import dossier_of
from budgets.runs.models import Run

from .models import Origin, Reliance
from .usage import equipment_of

_ORIGIN = ("run", "standard_certificate", "standard_certificate__channel")


@dataclass(frozen=True)
class Dependant:
    """`depth` is 1 for direct use, and `through` the id of the certificate that the run used."""

    depth: int
    through: int | None


def _using(certificates: Collection[int], run: str) -> Exists:
    used = Reliance.objects.filter(standard_certificate__in=certificates)
    return Exists(used.filter(run=OuterRef(run)))


def _resting(
    origins: Iterable[tuple[int, int, int]], is_meant: Callable[[Device], bool]
) -> set[int]:
    """Of the certificates that one run gave, only those of the channels for which it was used."""
    by_run = defaultdict(list)
    for run, certificate, channel in origins:
        by_run[run].append((certificate, channel))
    found = {given[0][0] for given in by_run.values() if len(given) == 1}
    several = Run.objects.filter(pk__in=[run for run, given in by_run.items() if len(given) > 1])
    for stored in several.iterator(chunk_size=50):
        dossier = dossier_of(stored)
        for certificate, channel in by_run[stored.pk]:
            if any(map(is_meant, equipment_of(dossier, channel).values())):
                found.add(certificate)
    return found


def _given_with(certificates: Collection[int]) -> set[int]:
    origins = Origin.objects.filter(_using(certificates, "run")).values_list(*_ORIGIN)
    return _resting(origins, lambda d: bool(d.certificate and d.certificate.id in certificates))


def generations(standard_certificates: Collection[int]) -> Iterator[set[int]]:
    """These, then the certificates given here with their help, and so on. Each comes once."""
    reached = latest = set(standard_certificates)
    while latest:
        yield latest
        latest = _given_with(latest) - reached
        reached = reached | latest


def resting_on(standard_certificates: Collection[int], depth: int = 1) -> dict[int, Dependant]:
    """By run id, each at the least depth at which it is reached."""
    found: dict[int, Dependant] = {}
    for level, certificates in enumerate(generations(standard_certificates), depth):
        reliances = Reliance.objects.filter(standard_certificate__in=certificates)
        for run, certificate in reliances.values_list("run", "standard_certificate"):
            found.setdefault(run, Dependant(level, certificate))
    return found


def rests_on(standard_certificate: int) -> Exists:
    """The same runs as a filter, for a list that must not load them all to show a page."""
    return _using(set().union(*generations([standard_certificate])), "pk")


def certificates_from(
    runs: Collection[int], *, using: Callable[[Device], bool] | None = None
) -> list[int]:
    """The ids of the standards' certificates that these runs gave, or gave `using` some device."""
    origins = [row for row in Origin.objects.values_list(*_ORIGIN) if row[0] in runs]
    return sorted(_resting(origins, using)) if using else [row[1] for row in origins]
