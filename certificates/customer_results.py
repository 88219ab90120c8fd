"""What a customer's program may read of a certificate's results."""

from typing import Any

from budgets.procedures.results import Results

from .snapshot import Snapshot

# A field that is not named here stays in the laboratory.
CUSTOMERS_FIELDS = {
    "Results": "points values verdict problems curves reports",
    "PointResult": (
        "key channel stage series nominal unit figures values outcome judgement in_scope further "
        "pairings outcome_judgement test is_side frequency joined"
    ),
    "Pairing": "nominal figure judgement",
    "Figure": (
        "value unit expanded_uncertainty coverage_factor raised_to_cmc budget raised_to_floor"
    ),
    "Budget": (
        "value standard_uncertainty degrees_of_freedom coverage_factor basis probability "
        "expanded_uncertainty rows correlations"
    ),
    "BudgetRow": (
        "name label symbol unit value distribution count standard_uncertainty degrees_of_freedom "
        "sensitivity contribution share"
    ),
    "Judgement": "verdict lower upper rule guard step value probability test_uncertainty_ratio",
    "FittedCurve": (
        "name label channel stage x y formula variable numbers low high equation coefficients "
        "segments residual_deviation coverage_factor equivalent_unit points table chart "
        "characteristic statistics probability test"
    ),
    "ReportResult": "name test channel stage rows",
    "Axis": "name label symbol unit",
    "FittedCoefficient": "name symbol unit value standard_uncertainty correlations",
    "Segment": "low high intercept slope",
    "CurveRow": (
        "x y expanded_uncertainty equivalent_uncertainty key residual equivalent_residual "
        "coverage_factor raised_to_cmc outside_scope"
    ),
    "FitStatistics": "covariance t p variance",
    "Text": "en cs",
}


def for_customer(snapshot: Snapshot) -> Results:
    """With no problems, and with budgets only where the certificate prints them."""
    emptied: Any = {"problems": True}
    if not snapshot.prints_budgets:
        pairings = {"__all__": {"figure": {"budget"}}}
        emptied["points"] = {"__all__": {"figures": {"__all__": {"budget"}}, "pairings": pairings}}
    return Results.model_validate(snapshot.results.model_dump(exclude=emptied))
