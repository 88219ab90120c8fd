"""The shades of a layout's colour. Any colour will do for rules, but text has to stay legible."""

# WCAG 2, success criterion 1.4.3.
_LEAST_CONTRAST = 4.5


def _channels(colour: str) -> list[float]:
    return [int(colour[at : at + 2], 16) for at in (1, 3, 5)]


def _mixed(colour: str, other: float, share: float) -> str:
    return "#" + "".join(f"{round(c + (other - c) * share):02x}" for c in _channels(colour))


def _contrast_with_paper(colour: str) -> float:
    red, green, blue = (
        c / 255 / 12.92 if c / 255 <= 0.04045 else ((c / 255 + 0.055) / 1.055) ** 2.4
        for c in _channels(colour)
    )
    return 1.05 / (0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05)


def ink(colour: str) -> str:
    """The colour itself, or as much darker as text needs."""
    shades = (_mixed(colour, 0, step / 20) for step in range(21))
    return next(shade for shade in shades if _contrast_with_paper(shade) >= _LEAST_CONTRAST)


def tint(colour: str) -> str:
    """Behind a table's headings."""
    return _mixed(colour, 255, 0.93)
