"""A cell's address is its owner, a field, and for some fields a name and a position:

setup/calibrated_on     setup/place     setup/values/NAME     setup/equipment/ROLE
step/KEY/nominal        step/KEY/stage  step/KEY/series       step/KEY/values/NAME
step/KEY/test           step/KEY/equipment/ROLE           step/KEY/readings/INPUT/POSITION
run/ID/FIELD            run/ID/values/NAME     run/ID/checks/NAME     run/ID/specification/PART
run/ID/step/KEY/channel, lower, upper, outcome, values/NAME and readings/INPUT/POSITION
"""

import re
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

SETUP_FIELDS = ("calibrated_on", "place")
STEP_FIELDS = ("nominal", "stage", "series", "test")
POINT_FIELDS = ("channel", "lower", "upper", "outcome")
RUN_FIELDS = (
    "order_reference",
    "received_on",
    "condition",
    "deviation",
    "supplied_data",
    "remarks",
    "document",
    "language",
    "is_accredited",
    "prints_next_date",
    "prints_budgets",
)
RUN_GROUPS = ("values", "checks", "specification")
# By whether the owner has a run and a step: its plain fields, and those that take a name.
_FIELDS = {
    (False, False): (SETUP_FIELDS, ("values", "equipment")),
    (False, True): (STEP_FIELDS, ("values", "readings", "equipment")),
    (True, False): (RUN_FIELDS, RUN_GROUPS),
    (True, True): (POINT_FIELDS, ("values", "readings")),
}
_ADDRESS = re.compile(
    r"(?:setup/|(?=run/|step/)(?:run/(?P<run>[0-9]{1,18})/)?(?:step/(?P<step>[A-Za-z0-9_-]{1,40})/)?)"
    r"(?P<field>[a-z_]+)(?:/(?P<name>[^/\0]{1,100})(?:/(?P<position>[1-9][0-9]{0,5}))?)?"
)


@dataclass(frozen=True)
class Address:
    field: str
    name: str = ""
    position: int | None = None
    run: int | None = None
    step: str = ""

    def __str__(self) -> str:
        owner = [
            *(["run", self.run] if self.run else []),
            *(["step", self.step] if self.step else []),
        ]
        parts = [*(owner or ["setup"]), self.field, self.name, self.position]
        return "/".join(str(part) for part in parts if part)

    @classmethod
    def parse(cls, text: str) -> "Address":
        if match := _ADDRESS.fullmatch(text):
            run, position = (int(match[n]) if match[n] else None for n in ("run", "position"))
            address = cls(match["field"], match["name"] or "", position, run, match["step"] or "")
            fields = _FIELDS[run is not None, bool(address.step)][bool(address.name)]
            is_whole = (address.field == "readings") == (position is not None)
            if address.field in fields and is_whole and str(address) == text:
                return address
        raise ValidationError(_("“%(name)s” is not a part of this run.") % {"name": text[:200]})
