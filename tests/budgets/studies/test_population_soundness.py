"""No doubtful population is called sufficient, or gives an uncertainty without saying so."""

from decimal import Decimal

import numpy as np
import pytest
from django.core.exceptions import ValidationError

from budgets.studies.population import services
from budgets.studies.population.analysis import results_of
from budgets.studies.population.archive import find_typing_errors
from budgets.studies.population.demo import synthetic_fleet
from budgets.studies.population.models import ArchivedEquation
from budgets.studies.population.statement import state_uncertainty
from tests.support.api import Api
from tests.support.spreadsheets import sheets_of

GROUP = "VZ-2 / 1 / tyč"


def study_of(lab, fleet, **values):
    find_typing_errors(fleet)
    ArchivedEquation.objects.bulk_create(fleet)
    return services.start_study(by=lab.users["technician"], values={"title": "Fleet", **values})


def stated(study, *values, model=GROUP):
    return state_uncertainty(study=study, model=model, values=[Decimal(v) for v in values])


@pytest.mark.parametrize(("unit", "scale"), [("m/s", 1), ("cm/s", 100)])
def test_a_laboratorys_own_model_is_held_too(lab, unit, scale):
    fleet = synthetic_fleet(400, "1", 0.1)
    for equation in fleet:
        equation.unit = unit
        for name in ("a1", "b1", "a2", "b2"):
            setattr(equation, name, getattr(equation, name) * scale)
    study = study_of(lab, fleet, envelope_groups=[GROUP])
    found = stated(study, Decimal("0.7") * scale, 2 * scale, 5 * scale)
    level, high, beyond = (row.figures for row in found.rows)
    assert found.model.held_from == pytest.approx(0.7 * scale)
    assert level.relative_random <= min(high.relative_random, beyond.relative_random)
    assert high.random / scale == pytest.approx(np.hypot(0.004, 0.0198), rel=0.15)
    assert (found.is_weak, ["extrapolation" in text for text in found.warnings]) == (False, [True])
    assert stated(study, 2 * scale, model="envelope").rows[0].figures.random >= high.random


def test_a_typing_error_gives_no_negative_uncertainty(lab, client_as):
    fleet = synthetic_fleet(40, "1", 0.1)
    fleet[3].a1 *= 100
    study = study_of(lab, fleet, envelope_groups=[GROUP])
    results = results_of(study)
    [group] = results.groups
    assert (group.estimate, group.is_weak, group.model, results.envelope) == (
        "unusable",
        True,
        None,
        None,
    )
    for model, says in ((GROUP, "Flagged equations still count"), ("envelope", "no usable model")):
        with pytest.raises(ValidationError, match=says):
            stated(study, 1, model=model)
    client, url = client_as(lab.users["auditor"]), study.get_absolute_url()
    page = client.get(url).text
    assert "cannot be used" in page and "sufficient" not in page
    assert "no usable model" in sheets_of(client.get(f"{url}?export=xlsx"))["Groups"][1]
    study = services.exclude_flagged(by=lab.users["technician"], study=study)
    assert (results_of(study).groups[0].estimate, stated(study, 1).warnings) == ("sufficient", [])


def outlier(fleet):
    fleet[3].b2 *= Decimal("1.08")


def negative(fleet):
    fleet[3].a1 -= Decimal("0.07")


def identical(fleet):
    for equation in fleet:
        equation.a1, equation.b1, equation.a2, equation.b2 = map(Decimal, ("0.02", "0.1") * 2)


@pytest.mark.parametrize(
    ("count", "spoil", "settings", "estimate", "says"),
    [
        (60, outlier, {}, "flagged", "Flagged equations still count (1)"),
        (60, negative, {}, "flagged", "Flagged equations still count (1)"),
        (29, None, {}, "weak", "Fewer than 30 calibrations"),
        (60, None, {"grid": [1, 2, 5, 10]}, "weak", "Fewer than 5 places"),
        (60, None, {"relative_model": "a"}, "weak", "a factor of two"),
        (60, None, {"grid": [1, 5]}, "unusable", "add places to its grid"),
        (60, identical, {}, "unusable", "not between 0 and 100"),
    ],
)
def test_each_shortcoming_reaches_the_statement(lab, count, spoil, settings, estimate, says):
    fleet = synthetic_fleet(count, "1", 0.1)
    if spoil:
        spoil(fleet)
    study = study_of(lab, fleet, envelope_groups=[GROUP], **settings)
    [group] = results_of(study).groups
    assert (group.estimate, group.is_weak) == (estimate, True)
    assert says in " ".join(group.problems)
    api, body = Api(lab.users["technician"]), {"study": study.pk, "values": [0.5]}
    if estimate == "unusable":
        assert says in str(api.post("random-part/combine/", {**body, "model": GROUP}, expect=400))
        return
    for model in (GROUP, "envelope"):
        answer = api.post("random-part/combine/", {**body, "model": model}, expect=200)
        assert answer["is_weak"] and says in " ".join(answer["warnings"])


def test_the_published_figure_on_the_page_and_in_the_api(lab, client_as):
    query = {"model": "C-2 / 2 / rod", "values": "2.281; 3"}
    page = client_as(lab.users["auditor"]).get("/studies/random-part/", query).text
    assert ">0.056<" in page and page.count("outside the study&#x27;s range") == 1
    api = Api(lab.users["auditor"])
    answer = api.post("random-part/combine/", {**query, "values": [2.281]}, expect=200)
    assert (answer["rows"][0]["reported"], answer["warnings"]) == ("0.056", [])
    assert {model["held_from"] for model in api.all("random-part/published-models/")} == {0.7}
