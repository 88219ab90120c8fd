from tests.support.api import ADMINISTRATORS, EDITORS, EVERYONE, STAFF

ROUTES = {
    "GET customers/": EVERYONE,
    "GET customers/export/": STAFF,
    "POST customers/": EDITORS,
    "GET customers/{id}/": EVERYONE,
    "PATCH customers/{id}/": EDITORS,
    "PUT customers/{id}/logins/": ADMINISTRATORS,
    "GET contacts/": STAFF,
    "POST contacts/": EDITORS,
    "GET contacts/{id}/": STAFF,
    "PATCH contacts/{id}/": EDITORS,
    "DELETE contacts/{id}/": EDITORS,
}
