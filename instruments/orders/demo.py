from calibration_lab.startup.demo import STEPS, Demo

from ..equipment.models import OwnField
from ..equipment.own_fields.services import save_own_field
from ..equipment.services import save_equipment
from .models import Order
from .services import save_order

_PLACE = {
    "of": OwnField.Of.INSTRUMENT,
    "label_cs": "Místo použití",
    "label_en": "Place of use",
    "kind": OwnField.Kind.CHOICE,
    "choices": [
        "Provozní laboratoř | Plant laboratory",
        "Výroba | Production",
        "Sklad | Warehouse",
    ],
}
_CONTRACT = {"of": OwnField.Of.ORDER, "label_cs": "Číslo smlouvy", "label_en": "Contract number"}
_PLACES = {"glass": "Plant laboratory", "glass_2": "Plant laboratory", "vane": "Production"}


def own_fields(demo: Demo) -> None:
    manager, by = demo.users["manager"], demo.users["technician"]
    place = demo.records["place_of_use"] = save_own_field(by=manager, values=_PLACE)
    contract = demo.records["contract"] = save_own_field(by=manager, values=_CONTRACT)
    for key, choice in _PLACES.items():
        values = {"own_fields": {place.key: choice}}
        demo.records[key] = save_equipment(by=by, equipment=demo.records[key], values=values)
    for order in Order.objects.order_by("pk"):
        save_order(
            by=by, order=order, values={"own_fields": {contract.key: f"VZOR-{order.year}/7"}}
        )


STEPS.register(own_fields, order=21)
