"""What the library's present edition corrects in the versions that descend from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import F, QuerySet

from calibration_lab.database.records import digest

from ..engine.messages import N_
from .definition import Definition, Named, named
from .library import library_codes, library_definition, library_digest, stored_form
from .measurement import Measurement
from .models import ProcedureVersion
from .schema import Text, worded
from .single_tests import MAIN, name_of_test, single_tests
from .usage import keys_of


def approved_versions() -> QuerySet[Any]:
    """Of their content only `corrects` is read, which is enough for `faults_of`."""
    versions = ProcedureVersion.objects.filter(state=ProcedureVersion.State.APPROVED)
    return versions.defer("content").annotate(corrects=F("content__corrects"))


def faults_left(library_code: str, corrects: list[dict[str, Any]] | None) -> list[Named]:
    """`corrects` is that part of a version's content."""
    if library_code not in library_codes():
        return []
    mended = {fault.get("name") for fault in corrects or []}
    return [
        fault for fault in library_definition(library_code).corrects if fault.name not in mended
    ]


def faults_of(version: Any) -> list[Named]:
    corrects = version.corrects if hasattr(version, "corrects") else version.content.get("corrects")
    return faults_left(version.library_code, corrects)


def in_words(faults: list[Named]) -> Text:
    """One sentence for each."""
    english, czech = (
        " ".join(f"{fault.title.in_language(language).rstrip('. ')}." for fault in faults)
        for language in ("en", "cs")
    )
    return Text(en=english, cs=czech)


def shipped_content(version: ProcedureVersion) -> dict[str, Any]:
    """The library's present edition, under the code that the procedure has here."""
    shipped = stored_form(library_definition(version.library_code))
    return {**shipped, "code": version.procedure.code}


def is_library_text(version: ProcedureVersion) -> bool:
    """Whether it is, but for its code, the edition that it came from."""
    forms = (version.content, stored_form(version.definition))
    return any(
        digest({**content, "code": version.library_code}) == version.library_digest
        for content in forms
    )


def source_content(version: ProcedureVersion) -> dict[str, Any] | None:
    """The edition that it came from, if the library or some version here still has that text."""
    if version.library_digest == library_digest(version.library_code):
        return shipped_content(version)
    relatives = ProcedureVersion.objects.filter(
        state=ProcedureVersion.State.APPROVED,
        library_code=version.library_code,
        library_digest=version.library_digest,
    )
    source = next(filter(is_library_text, relatives.order_by("pk")), None)
    return {**source.content, "code": version.procedure.code} if source else None


@dataclass(frozen=True)
class Upgrade:
    """A version in use for which the library has another edition."""

    version: ProcedureVersion
    faults: list[Named]

    @property
    def has_own_changes(self) -> bool:
        return not is_library_text(self.version)

    @property
    def brings_test_report(self) -> bool:
        offered = library_definition(self.version.library_code)
        return offered.work == "test" and self.version.definition.work != "test"


def is_behind(version: ProcedureVersion) -> bool:
    if version.library_code not in library_codes():
        return False
    is_other = version.library_digest != library_digest(version.library_code)
    return is_other or bool(faults_of(version))


def upgrades() -> list[Upgrade]:
    """Declining an edition hides it only where it corrects no fault."""
    versions = approved_versions().filter(procedure__is_active=True).select_related("procedure")
    found = []
    for version in versions.order_by("procedure_id", "-number").distinct("procedure_id"):
        if is_behind(version):
            is_declined = version.procedure.declined_digest == library_digest(version.library_code)
            if (faults := faults_of(version)) or not is_declined:
                found.append(Upgrade(version, faults))
    return found


def mended_version(version: ProcedureVersion) -> ProcedureVersion | None:
    """The first later version of its procedure that has none of the library's known faults."""
    later = approved_versions().filter(procedure=version.procedure_id, number__gt=version.number)
    return next((one for one in later.order_by("number") if not faults_of(one)), None)


def _lost_in_test(old: Definition, new: Definition, entered: set[str]) -> Iterator[Text]:
    if old.nominal.unit != new.nominal.unit:
        yield old.nominal.label
    for key, alike in (("typed_values", ("unit", "per", "free_text")), ("read_inputs", ("unit",))):
        for item in getattr(old, key):
            other = named(getattr(new, key), item.name)
            fits = other and all(getattr(item, name) == getattr(other, name) for name in alike)
            if item.name in entered and not fits:
                yield item.title


def _lost(old: Definition, new: Definition, measurement: Measurement) -> Iterator[Text]:
    """A point is compared with the test that it would be of in the new edition."""
    old_tests, new_tests = single_tests(old), single_tests(new)
    entered: dict[tuple[str, str], set[str]] = {(MAIN, MAIN): set()}
    for point in measurement.points:
        before, after = (name_of_test(one, measurement, point) for one in (old, new))
        if point.test and before != after:
            yield old_tests[before].test_label or old.title
        else:
            names = entered.setdefault((before, after), set())
            names |= {*point.readings, *(name.partition(".")[0] for name in point.values)}
    for (before, after), names in entered.items():
        yield from _lost_in_test(old_tests[before], new_tests[after], names | {*measurement.values})
    for role in old.roles:
        other = named(new.roles, role.name)
        if keys_of(measurement, role.name) and not (other and other.pieces == role.pieces):
            yield role.title


def misfits(old: Definition, new: Definition, measurement: Measurement) -> Iterator[Text]:
    """What was entered for one edition, and would be lost or mean something else in the other."""
    template = N_("%(label)s is not in the new version, or is entered differently there.")
    return (worded(template, label=label) for label in dict.fromkeys(_lost(old, new, measurement)))
