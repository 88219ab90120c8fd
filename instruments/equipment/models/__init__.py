from .details import Channel, Part, Property
from .register import Equipment, Suspension, validate_day
from .types import EquipmentType, TypeChannel, TypeProperty

__all__ = [
    "Channel",
    "Equipment",
    "EquipmentType",
    "Part",
    "Property",
    "Suspension",
    "TypeChannel",
    "TypeProperty",
    "validate_day",
]
