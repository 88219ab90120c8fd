from instruments.equipment.own_fields.services import save_own_field
from instruments.equipment.services import save_equipment


def define(label_en, label_cs="", *, of="instrument", **values):
    values = {"label_en": label_en, "label_cs": label_cs, "of": of, **values}
    return save_own_field(by=None, values=values)


def redefine(field, **values):
    return save_own_field(by=None, field=field, values=values)


def one_of_each_kind(of="instrument"):
    """Text, number, date, yes or no, and choice."""
    choices = ["Výroba | Production", "A+", "A-"]
    return [
        define("Cost centre", "Středisko", of=of),
        define("Price (CZK)", "Cena (Kč)", of=of, kind="number"),
        define("Bought on", "Pořízeno", of=of, kind="date"),
        define("Critical", "Kritické", of=of, kind="yes_no"),
        define("Place", "Místo", of=of, kind="choice", choices=choices),
    ]


def by_key(fields, *values):
    return {field.key: value for field, value in zip(fields, values, strict=True)}


def fill(equipment, values):
    return save_equipment(by=None, equipment=equipment, values={"own_fields": values})
