"""Items whose name for formulas would reach a document, for want of a label."""

from django.utils.translation import gettext as _

from ..definition import Choice, Definition, Parameter
from ..shapes import parts
from .mistakes import Mistake


def _looks_internal(name: str) -> bool:
    """K and 0.5 are fit to print."""
    return name.islower() or "_" in name


def unlabelled(definition: Definition) -> list[Mistake]:
    """The measurement record prints every parameter that is filled in, and its choice."""
    text = _("Without a label, documents print the name “%(name)s”. Give it one in both languages.")
    return [
        Mistake((*path, "label"), "unlabelled", text % {"name": part.name})
        for path, part in parts(definition)
        if isinstance(part, Parameter | Choice) and not part.label and _looks_internal(part.name)
    ]
