"""The method and the specification that are agreed for an item. A run takes both as they are.

Types state them too, so they are defined with the equipment. They were released here.
"""

from ..equipment.specifications import (
    FIGURES,
    KEYS,
    METHODS,
    PARTS,
    RULES,
    Method,
    check_method,
    cleaned_specification,
    limits_text,
    methods,
    rule_text,
)

__all__ = [
    "FIGURES",
    "KEYS",
    "METHODS",
    "PARTS",
    "RULES",
    "Method",
    "check_method",
    "cleaned_specification",
    "limits_text",
    "methods",
    "rule_text",
]
