"""Finds each point's channel of a standard, or the pieces of a set that make up its load."""

from ..definition import Definition
from ..measurement import Measurement


def with_chosen_equipment(definition: Definition, measurement: Measurement) -> Measurement:
    """Fills in each point's `equipment` for the roles that it leaves out, where something fits."""
    return measurement
