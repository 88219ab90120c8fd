"""The choice among a sentence's wordings, by what a procedure calls its work, item and document.

Czech inflects its nouns, so each variant is a whole message. A laboratory's own name is never put
into a sentence: the sentence then says "item" or "document".
"""

from ..definition import Definition


def by_work(definition: Definition, *, calibration: str, test: str) -> str:
    return test if definition.work == "test" else calibration


def says_instrument(definition: Definition) -> bool:
    return definition.calibrates_instrument and not definition.item_name


def by_item(definition: Definition, *, instrument: str, sample: str, other: str) -> str:
    """An instrument that is only tested is the `other`, since its sentences tell of calibration."""
    if definition.item == "sample":
        return sample
    return instrument if says_instrument(definition) else other


def is_certificate(definition: Definition) -> bool:
    return definition.work == "calibration" and not definition.document_title


def by_document(definition: Definition, *, certificate: str, report: str, other: str) -> str:
    if definition.document_title:
        return other
    return by_work(definition, calibration=certificate, test=report)
