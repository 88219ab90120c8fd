"""How a certificate looks. A layout arranges what is stated, and has no means to leave it out."""

from typing import Literal, get_args

from pydantic import Field

from ..procedures.presentation.optional_columns import USUAL_COLUMNS, OptionalColumn
from ..procedures.schema import Schema, Text

Section = Literal[
    "item",
    "customer",
    "approval",
    "method",
    "standards",
    "results",
    "conformity",
    "charts",
    "advice",
    "remarks",
]
FULL_ORDER: tuple[Section, ...] = get_args(Section)
COMPACT_ORDER: tuple[Section, ...] = (*(s for s in FULL_ORDER if s != "approval"), "approval")


class Layout(Schema):
    """The defaults are the look of a laboratory that has made none. Margins are in millimetres."""

    name: str = ""
    style: Literal["full", "compact"] = "full"
    colour: str = Field("#14507a", pattern=r"^#[0-9a-f]{6}$")
    letterhead: Literal["logo_left", "logo_right", "centred", "picture", "paper"] = "logo_left"
    # The SHA-256 of a stored file.
    picture: str | None = None
    footer: Text = Text()
    margin_top: int = 22
    margin_bottom: int = 20
    margin_left: int = 22
    margin_right: int = 18
    # Those that it does not name follow in their usual order.
    sections: list[Section] = []
    columns: list[OptionalColumn] = list(USUAL_COLUMNS)
    prints_charts: bool = True
    prints_curve_charts: bool = True

    def section_order(self, *, is_full: bool) -> list[Section]:
        usual = FULL_ORDER if is_full else COMPACT_ORDER
        return list(dict.fromkeys([*self.sections, *usual]))
