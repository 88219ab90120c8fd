from tests.support.api import MANAGERS, STAFF, Approving

ROUTES = {
    "POST procedures/{id}/retire/": Approving(MANAGERS),
    "POST procedures/{id}/reinstate/": Approving(MANAGERS),
    "POST procedures/{id}/decline-upgrade/": Approving(MANAGERS),
    "POST procedures/{id}/review/": Approving(MANAGERS),
    "GET procedure-versions/{id}/toml/": STAFF,
    "GET procedure-drafts/": STAFF,
    "POST procedure-drafts/": MANAGERS,
    "POST procedure-drafts/revise/": MANAGERS,
    "POST procedure-drafts/import/": MANAGERS,
    "GET procedure-drafts/{id}/": STAFF,
    "PATCH procedure-drafts/{id}/": MANAGERS,
    "DELETE procedure-drafts/{id}/": MANAGERS,
    "GET procedure-drafts/{id}/review/": STAFF,
    "POST procedure-drafts/{id}/submit/": MANAGERS,
    "POST procedure-drafts/{id}/return/": MANAGERS,
    "POST procedure-drafts/{id}/approve/": Approving(MANAGERS),
    "GET validations/": STAFF,
    "POST validations/": MANAGERS,
    "GET validations/{id}/": STAFF,
    "GET validations/{id}/pdf/": STAFF,
}
