"""What a document calls itself."""

from dataclasses import dataclass

from budgets.engine.messages import N_
from budgets.procedures.schema import Text, worded
from budgets.runs.dossier import Dossier

_REPLACES = N_("This certificate replaces %(number)s, which is no longer valid.")


@dataclass(frozen=True)
class Naming:
    title: Text
    end: Text
    verify: Text
    performed_by: Text


def naming(dossier: Dossier) -> Naming:
    is_simplified = dossier.document == "simplified"
    return Naming(
        title=worded(
            N_("Simplified calibration certificate")
            if is_simplified
            else N_("Calibration certificate")
        ),
        end=worded(N_("End of the calibration certificate")),
        verify=worded(N_("Verify this certificate")),
        performed_by=worded(N_("Calibrated by")),
    )


def replacement_notice(dossier: Dossier, number: str) -> Text:
    return worded(_REPLACES, number=number)
