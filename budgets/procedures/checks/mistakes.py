from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from django.utils.translation import gettext as _

from ...engine.messages import BudgetError
from ...engine.tape import suggestion
from ..definition import ProcedureTest
from ..schema import from_engine
from ..shapes import Path


@dataclass(frozen=True)
class Mistake:
    """`unknown` is a name that a formula uses and that the procedure could declare."""

    path: Path
    code: str
    text: str
    unknown: str = ""


class Mistakes:
    """Collects mistakes, each once, in the order found."""

    def __init__(self) -> None:
        self._found: dict[Mistake, None] = {}
        self._test: Path = ()

    def within(self, test: Path) -> "Mistakes":
        """The same collection, for checks that take the test at this path for a whole procedure."""
        inner = Mistakes()
        inner._found, inner._test = self._found, test
        return inner

    def _placed(self, path: Path) -> Path:
        return (*self._test, *path) if path and path[0] in ProcedureTest.model_fields else path

    def __iter__(self) -> Iterator[Mistake]:
        return iter(self._found)

    def add(self, path: Path, code: str, text: str) -> None:
        self._found[Mistake(self._placed(path), code, text)] = None

    def missing(self, path: Path) -> None:
        self.add(path, "missing", _("Fill this in."))

    def unknown(
        self, path: Path, name: str, known: Iterable[str], *, declarable: bool = False
    ) -> None:
        close = suggestion(name, known)
        text = _("“%(name)s” is not known here.") % {"name": name}
        if close:
            text += " " + _("Did you mean “%(name)s”?") % {"name": close}
        offered = name if declarable else ""
        self._found[Mistake(self._placed(path), "unknown_name", text, offered)] = None

    def refer(self, path: Path, name: str, known: Iterable[str], *, needed: bool = False) -> bool:
        """Whether the field names one of the known. It may stay empty unless it is `needed`."""
        known = list(known)
        if name and name not in known:
            self.unknown(path, name, known)
        elif needed and not name:
            self.missing(path)
        return bool(name) and name in known

    @contextmanager
    def caught(self, path: Path) -> Iterator[None]:
        try:
            yield
        except BudgetError as error:
            self.add(path, error.message.code, str(from_engine(error.message)))
