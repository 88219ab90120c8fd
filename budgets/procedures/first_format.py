"""Keeps fingerprints the same when a stored format gains a field.

A fingerprint covers every field that release 1.0.0 had, and a later field only where it differs
from its default. So what was reviewed before an upgrade can be approved and issued after it.
"""

from functools import cache
from typing import Any

from pydantic import BaseModel

from calibration_lab.pruning import listed_fields, pruned

# Never add to this, or change it: approvals in laboratories' databases rest on it.
FIRST_FIELDS = {
    "Axis": "name label symbol unit",
    "Budget": (
        "value standard_uncertainty degrees_of_freedom coverage_factor basis probability "
        "expanded_uncertainty rows correlations"
    ),
    "BudgetRow": (
        "name label symbol unit value distribution count standard_uncertainty degrees_of_freedom "
        "sensitivity contribution share"
    ),
    "Calibration": (
        "id number issuer calibrated_on valid_until points polynomial range_min range_max "
        "uncertainty_constant uncertainty_percent quadrature_percent coverage_factor "
        "interpolation_uncertainty margin characteristic coefficients"
    ),
    "Check": "name label optional",
    "Choice": "name label value figures",
    "Coefficient": "name label symbol unit start optional when value",
    "Condition": (
        "name label symbol unit per shared source default choices figures free_text optional "
        "printed hidden help limits"
    ),
    "Correlation": "between coefficient",
    "Curve": (
        "name label x y formula variable equation coefficients segments breakpoints scale "
        "weighted where minimum_points optional approximate low high step equivalent_unit chart "
        "characteristic"
    ),
    "CurveRow": "x y expanded_uncertainty equivalent_uncertainty key residual equivalent_residual",
    "Definition": (
        "format code title method instructions source quantity instrument_units model result "
        "chart nominal series sequence outcomes roles conditions checks parameters formulas links "
        "inputs correlations simultaneous outputs curves requirements tolerance policy example"
    ),
    "Device": (
        "equipment_id channel_id name type manufacturer serial_number channel_name unit range_min "
        "range_max resolution properties certificate"
    ),
    "Difference": "label old new",
    "Dossier": (
        "format run_id document language laboratory customer instrument procedure_version "
        "definition order_reference received_on calibrated_on next_calibration place condition "
        "checks deviation supplied_data remarks prints_budgets replaces_run_id revision_reason "
        "calibrated_by readings struck_points measurement results extras"
    ),
    "Example": "channels equipment values specification scope points source constructed expected",
    "Expectation": "point output curve value uncertainty verdict published note",
    "Figure": "value unit expanded_uncertainty coverage_factor raised_to_cmc budget",
    "FitStatistics": "covariance t p variance",
    "FittedCoefficient": "name symbol unit value standard_uncertainty correlations",
    "FittedCurve": (
        "name label channel stage x y formula variable numbers low high equation coefficients "
        "segments residual_deviation coverage_factor equivalent_unit points table chart "
        "characteristic statistics"
    ),
    "Formula": "name label symbol unit formula",
    "FurtherLimit": "output formula",
    "Input": (
        "name label symbol unit readings shared measured_with minimum_readings "
        "pooled_standard_deviation single_standard_deviation value distribution half_width "
        "standard_uncertainty expanded_uncertainty coverage_factor beta degrees_of_freedom "
        "between_points"
    ),
    "Instrument": "id name type manufacturer serial_number inventory_number parts",
    "InstrumentPart": "kind type serial_number",
    "Issuer": (
        "id name address registration_number email phone logo stamp accreditation_reference "
        "accreditation_mark wording is_demo"
    ),
    "Judgement": "verdict lower upper rule guard step value probability test_uncertainty_ratio",
    "Link": "name label of nominal series pick optional",
    "MeasuredPoint": "key channel nominal stage series readings rows values lower upper outcome",
    "Measurement": "channels equipment values specification scope points",
    "Named": "name label",
    "Nominal": "label symbol unit spacing proposed",
    "Output": "name label symbol unit uncertainty decimals meaning per_reading",
    "Parameter": (
        "name label symbol unit per shared source default choices figures free_text optional "
        "printed hidden help limits"
    ),
    "Party": "id name address registration_number",
    "Person": "id name position signature",
    "PointResult": (
        "key channel stage series nominal unit figures values outcome judgement in_scope further"
    ),
    "Policy": "coverage coverage_factor probability digits rounding small_sample range_uncertainty",
    "Problem": "code severity text points",
    "Property": "value table unit",
    "Quantity": "name label symbol unit",
    "Range": "min max",
    "RecordedReading": "point input position text author at struck_reason",
    "Replaced": "number issued_on differences",
    "Requirement": "formula message severity",
    "Results": "points values verdict problems curves",
    "Role": (
        "name label standard optional correlation between_points stands_for when read_with "
        "junction signal_terms"
    ),
    "ScopeLine": "id low high unit cmc cmc_unit",
    "Segment": "low high intercept slope",
    "Snapshot": (
        "format run_id document language laboratory customer instrument procedure_version "
        "definition order_reference received_on calibrated_on next_calibration place condition "
        "checks deviation supplied_data remarks prints_budgets replaces_run_id revision_reason "
        "calibrated_by readings struck_points measurement results extras number issued_on "
        "approved_by approved_at token verify_url country replaces software"
    ),
    "Specification": (
        "tolerance_class absolute percent_of_reading percent_of_range digits lower upper rule guard"
    ),
    "Text": "en cs",
    "Tolerance": "output reading step rule classes further",
    "ToleranceClass": "name label formula min max",
}


@cache
def _later_defaults(model: type[BaseModel]) -> dict[str, Any]:
    first = listed_fields(FIRST_FIELDS, model)
    return {
        name: field.get_default(call_default_factory=True)
        for name, field in model.model_fields.items()
        if name not in first and not field.is_required()
    }


def _is_covered(record: BaseModel, name: str) -> bool:
    defaults = _later_defaults(type(record))
    return name not in defaults or getattr(record, name) != defaults[name]


def stable_dump(record: BaseModel, *, exclude: Any) -> Any:
    """As JSON, without the later fields that hold their defaults."""
    return pruned(record, record.model_dump(mode="json", exclude=exclude), _is_covered)
