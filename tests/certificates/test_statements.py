"""A certificate's verdict and sentences, against what was really measured and computed."""

import pytest

from budgets.procedures.library import library_definition
from budgets.runs.assembly import assemble
from budgets.runs.demo import glass_point
from budgets.runs.entry import fill_run
from certificates.demo import issue
from certificates.differences import differences
from certificates.documents.statements import conformity_statements, uncertainty_statements
from tests.support.library import results_of, varied
from tests.support.runs import glass_run, submitted

GOOD, BAD = glass_point("40", "40.01", "40.01"), glass_point("41", "41.20", "41.20")


def said(statements):
    return " ".join(text.en for text in statements).replace("\xa0", " ")


def left(point):
    return {**point, "stage": "as_left"}


@pytest.mark.parametrize(
    ("points", "verdict", "unrepeated"),
    [
        ([GOOD, BAD, left(GOOD)], "fail", "41 °C"),
        ([GOOD, BAD, left(glass_point("41.0", "41.01", "41.01"))], "pass", "40 °C"),
        ([GOOD, BAD, left(GOOD), left(glass_point("41", "41.01", "41.01"))], "pass", None),
    ],
)
def test_an_adjustment_clears_only_a_point_that_was_measured_again(
    lab, points, verdict, unrepeated
):
    dossier = assemble(glass_run(lab, points=points, prints_next_date=True))
    assert dossier.results.verdict == verdict
    assert (dossier.next_calibration is None) == (verdict == "fail")
    text = said(conformity_statements(dossier))
    assert ("Not measured again" in text) == bool(unrepeated)
    assert not unrepeated or f"after adjustment: {unrepeated}." in text
    assert ("not_repeated" in {p.code for p in dossier.results.problems}) == bool(unrepeated)


@pytest.mark.parametrize(
    ("specification", "name"),
    [({"tolerance_class": "csn-25-8151"}, "ČSN 25 8151"), ({"absolute": "0.05"}, "±(0.05 °C)")],
)
def test_a_pass_on_a_points_own_limits_is_not_credited_to_the_specification(
    lab, specification, name
):
    wide = {**BAD, "lower": "-0.5", "upper": "0.5"}
    some, every = (
        said(conformity_statements(assemble(glass_run(lab, points=p, specification=specification))))
        for p in ([GOOD, wide], [wide])
    )
    assert name in some and "At 41 °C: The limits given with the results apply instead." in some
    assert name not in every


def test_a_curve_through_a_result_outside_the_scope_is_said_to_be_outside(lab):
    code, dossier = "platinum-resistance", assemble(glass_run(lab))

    def statement(high):
        scope = [{"low": "-200", "high": high, "unit": "°C", "cmc": "0.001"}]
        stated = {
            "definition": library_definition(code),
            "measurement": varied(code, scope=scope),
            "results": results_of(code, scope=scope),
        }
        return said(uncertainty_statements(dossier.model_copy(update=stated)))

    assert "So is the equation of a curve" in statement("1")
    assert "outside" not in statement("1000")


@pytest.mark.parametrize(
    ("details", "new"),
    [
        ({"specification": {"guard": "0.5"}}, "w = 0.5·U"),
        ({"prints_budgets": True}, "yes"),
        ({"language": "en"}, "English"),
    ],
)
def test_the_list_of_changes_misses_no_statement(lab, details, new):
    run = glass_run(lab, points=[GOOD], specification={"absolute": "1", "rule": "guard_band"})
    before = assemble(run)
    after = assemble(fill_run(by=lab.users["technician"], run=run, details=details))
    assert [new in change.new.en for change in differences(before, after)] == [True]


def test_the_list_of_changes_covers_the_laboratory_its_people_and_its_standards(lab):
    run = glass_run(lab)
    before = assemble(run)
    lab.records["reference_thermometer"].channels.get().standard_certificates.update(issuer="PTB")
    after = assemble(run).model_copy(
        update={
            "laboratory": before.laboratory.model_copy(update={"name": "Renamed"}),
            "calibrated_by": [before.calibrated_by[0].model_copy(update={"name": "Another"})],
        }
    )
    text = said(change.new for change in differences(before, after))
    assert [word for word in ("PTB", "Renamed", "Another") if word not in text] == []


def test_adding_results_as_left_changes_none_as_found(lab):
    run = glass_run(lab, points=[GOOD], specification={})
    before = assemble(run)
    after = assemble(fill_run(by=lab.users["technician"], run=run, points=[left(GOOD)]))
    assert {change.label.en.partition(":")[0] for change in differences(before, after)} == {
        "40\xa0°C, as left"
    }


def test_one_uncertainty_is_stated_for_a_range_only_if_asked_and_within_a_factor_of_two(lab):
    def statements(scatter, asked=True):
        readings = [f"{41 + sign * scatter:.2f}" for sign in (1, -1)] * 13
        dossier = assemble(glass_run(lab, points=[GOOD, glass_point("41", *readings)]))
        policy = dossier.definition.policy.model_copy(update={"range_uncertainty": asked})
        definition = dossier.definition.model_copy(update={"policy": policy})
        return uncertainty_statements(dossier.model_copy(update={"definition": definition}))

    # The other terms give u = 0.0166 °C, so U = 0.033 °C at 40 °C. 26 readings at ±a add a/5:
    # U = 2·√(0.0166² + 0.02²) = 0.052 °C, and with a = 0.15 it is 0.069 °C, over twice as much.
    assert "In the range 40 °C to 41 °C, U is at most 0.052 °C." in said(statements(0.1))
    assert "(40 až 41)\xa0°C je U nejvýše 0,052\xa0°C." in statements(0.1)[0].cs
    assert "In the range" not in said(statements(0.15))
    assert "In the range" not in said(statements(0.1, asked=False))


def test_the_reviewer_and_the_customer_read_the_decision_rule_on_the_page(lab, client_as):
    run = submitted(lab, glass_run(lab, prints_next_date=True))
    review = client_as(lab.users["manager"]).get(run.get_absolute_url()).text
    assert f"Next calibration, as agreed: {assemble(run).next_calibration}" in review
    certificate = issue(lab, glass_run(lab, "glass_2"))
    for page in (review, client_as(lab.users["customer"]).get(certificate.get_absolute_url()).text):
        assert "Decision rule: simple acceptance" in page and "worst point: pass" in page


@pytest.mark.parametrize(("digits", "words"), [("1", "±(1 digit)"), ("2", "±(2 digits)")])
def test_a_specification_in_digits_is_worded_in_the_right_number(lab, digits, words):
    dossier = assemble(glass_run(lab, specification={"digits": digits}))
    assert words in said(conformity_statements(dossier))
