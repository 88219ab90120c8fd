"""Services refuse with Django's ValidationError and PermissionDenied, and with this."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError


class Conflict(ValidationError):
    """The record is not in the state that the request assumed."""


def dotted(path: Sequence[str | int]) -> str:
    """The place of a refused value: ("points", 2, "nominal") is written points[2].nominal."""
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return "".join(steps).removeprefix(".")
