"""Reference functions that any model may call. Temperatures are in °C throughout."""

from ..functions import Function
from . import air, influences, its90, planck, platinum, thermocouples, tolerances, vapour, water

REFERENCE_FUNCTIONS: dict[str, Function] = {
    **platinum.FUNCTIONS,
    **its90.FUNCTIONS,
    **thermocouples.FUNCTIONS,
    **tolerances.FUNCTIONS,
    **air.FUNCTIONS,
    **water.FUNCTIONS,
    **vapour.FUNCTIONS,
    **planck.FUNCTIONS,
    **influences.FUNCTIONS,
}
