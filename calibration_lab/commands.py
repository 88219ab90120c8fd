"""The base of our commands: a ready database, and a message instead of a traceback."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.db import OperationalError

from .database.schema import require_current_schema
from .tables.grids import Question
from .units import in_a_laboratory


def question_lines(questions: Iterable[Question]) -> Iterator[str]:
    """Each question, and under it the option that gives each answer."""
    for question in questions:
        yield question.text
        yield from (f'  --answer "{question.key}={key}"  {text}' for key, text in question.options)


class LabCommand(BaseCommand):
    requires_system_checks = []
    needs_database = True

    @property
    def writes_utf8(self) -> bool:
        return (getattr(self.stdout, "encoding", None) or "utf-8").lower() == "utf-8"

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if not self.needs_database:
                return super().execute(*args, **options)
            require_current_schema()
            with in_a_laboratory():
                return super().execute(*args, **options)
        except ValidationError as error:
            raise CommandError("\n".join(error.messages)) from error
        except OperationalError as error:
            raise CommandError(f"The database cannot be used: {error}") from error
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            raise CommandError(f"{where}{error.strerror or error}") from error
        except PermissionDenied as error:
            raise CommandError(str(error)) from error
