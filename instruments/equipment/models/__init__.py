from .details import Channel, Part, Property
from .own_fields import OwnField
from .register import Equipment, Suspension, validate_day
from .types import EquipmentType, TypeChannel, TypeProperty

__all__ = [
    "Channel",
    "Equipment",
    "EquipmentType",
    "OwnField",
    "Part",
    "Property",
    "Suspension",
    "TypeChannel",
    "TypeProperty",
    "validate_day",
]
