from ..people.models import Role
from ..people.services import save_user
from ..startup.demo import PASSWORD, STEPS, Demo
from .services import found_laboratory, save_scale

_STAFF = (
    ("technician", "Tereza Vzorová", "kalibrační technik", Role.TECHNICIAN),
    ("manager", "Ing. Martin Ukázkový", "vedoucí laboratoře", Role.MANAGER),
    ("auditor", "Alena Příkladová", "", Role.AUDITOR),
    ("customer", "Cyril Vzorek", "", Role.CUSTOMER),
)


def laboratory_and_people(demo: Demo) -> None:
    admin = demo.users["admin"] = found_laboratory(
        profile={
            "name": "Vzorová kalibrační laboratoř s.r.o.",
            "address": "Ukázková 1\n100 00 Vzorov",
            "email": "laborator@example.com",
            "is_demo": True,
        },
        administrator={
            "username": "admin",
            "full_name": "Adam Vzorový",
            "roles": [Role.ADMINISTRATOR],
            "language": "en",
        },
        password=PASSWORD,
    )
    for username, name, position, role in _STAFF:
        values = {"username": username, "full_name": name, "position": position, "roles": [role]}
        demo.users[username] = save_user(
            by=admin, values={**values, "language": "en"}, password=PASSWORD
        )


def own_scales(demo: Demo) -> None:
    values = {"symbol": "°SH", "name": "Kyselost podle Soxhleta a Henkela"}
    save_scale(by=demo.users["manager"], values=values)


STEPS.register(laboratory_and_people, order=0)
STEPS.register(own_scales, order=1)
