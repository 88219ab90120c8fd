from calibration_lab.startup.demo import STEPS, Demo

from .models import Contact
from .services import save_contact, save_customer, set_logins

_CUSTOMERS = {
    "refinery": ("Vzorová rafinerie a.s.", "Příkladná 12\n278 01 Vzorov nad Vltavou"),
    "ventilation": ("Vzorová vzduchotechnika s.r.o.", "Větrná 7\n602 00 Ukázkov"),
    "river_board": ("Vzorové povodí s.p.", "Nábřežní 3\n500 03 Příkladice"),
}
_CONTACTS = (
    {"name": "Jiřina Vzorová", "email": "metrologie@example.com"},
    {"name": "Sam Sample", "email": "quality@example.com", "language": "en"},
)


def customers(demo: Demo) -> None:
    for key, (name, address) in _CUSTOMERS.items():
        values = {"name": name, "address": address, "email": f"{key}@example.com"}
        demo.records[key] = save_customer(by=demo.users["technician"], values=values)
    for values in _CONTACTS:
        contact = Contact(customer=demo.records["ventilation"])
        save_contact(by=demo.users["technician"], contact=contact, values=values)
    set_logins(
        by=demo.users["admin"], customer=demo.records["refinery"], users=[demo.users["customer"]]
    )


STEPS.register(customers, order=10)
