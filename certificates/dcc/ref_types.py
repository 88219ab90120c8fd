"""The definitions of the refTypes that a DCC uses, which it carries with it."""

from copy import deepcopy
from functools import lru_cache

from budgets.engine.messages import N_
from budgets.procedures.schema import worded

from .elements import OWN, Words, leaf, node
from .source import Element

# A word of PTB's examples of good practice, which the common vocabulary lacks.
COEFFICIENTS = "gp_coefficients"
_BASIC = "https://digilab.ptb.de/dkd/refType/vocab/index.php?tema=2"
# Without the prefix. One that ends with an underscore is followed by a name from the procedure.
_MEANINGS = {
    "coefficient_": N_("A coefficient of the equation, with its standard uncertainty."),
    "condition": N_("The condition of the item on receipt."),
    "changes": N_("Why this document replaces an earlier one, and what differs."),
    "closing": N_("The laboratory's closing statement."),
    "companyNumber": N_("The number under which the organisation is registered."),
    "correction": N_("What is added to the indicated or nominal value to correct it."),
    "correlation_": N_("The correlations of one coefficient with each of those listed."),
    "correlations": N_("The correlation matrix of the fitted coefficients."),
    "curve_": N_("A curve fitted through the points."),
    "curveX": N_("The independent variable of the curve."),
    "curveY": N_("The dependent variable of the curve."),
    "deviation": N_("How the work departed from the procedure."),
    "document": N_("The title of the document that this file stands for."),
    "equation": N_("The equation of the curve, as it is printed."),
    "equipment_": N_("The pieces or the range of the equipment used at each point, in order."),
    "equivalentResidual": N_("A residual as a change of the independent variable."),
    "equivalentUncertainty": N_("An expanded uncertainty as a change of the independent variable."),
    "formula": N_("The equation of the curve, as a formula for a program."),
    "frequency": N_("The frequency at each point."),
    "instrumentField": N_("A particular of the item, in a field of the laboratory's own."),
    "item": N_("What the results apply to."),
    "judgedOutcomes": N_("The points whose result is a word and has a verdict."),
    "judgedPoints": N_("The points that have a verdict, where others have none."),
    "judgedValue": N_("The result as it was rounded for the verdict."),
    "lookUpTable": N_("A table computed from the equation of the curve."),
    "noConditions": N_("Stands in for the conditions where none is stated."),
    "nonSIUnit": N_("The definition of a unit that D-SI lacks."),
    "notCalibrated": N_("The channels or pieces of the item that were not measured."),
    "orderField": N_("A particular of the order, in a field of the laboratory's own."),
    "outcome": N_("The result in words at each point, in order."),
    "output_": N_("A column of results that the procedure defines."),
    "pairs": N_("The results for the other pairs of points."),
    "parameter_": N_("A condition or a setting that the procedure defines."),
    "place": N_("Where the work was done."),
    "procedure_": N_("The laboratory's procedure, and its version."),
    "remarks": N_("The laboratory's remarks."),
    "report": N_("A result that follows from all points of a channel."),
    "report_": N_("A table of results that follow from all points of a channel."),
    "reproduction": N_("How the document may be reproduced."),
    "residual": N_("The measured value minus that of the curve."),
    "residuals": N_("The points that the curve was fitted through, with their residuals."),
    "scope": N_("For each row, whether it is within the scope of accreditation."),
    "snapshotSha256": N_("The SHA-256 of the data from which the document was made."),
    "specimen": N_("The document is a specimen, and is not valid."),
    "suppliedData": N_("Data that the customer or another laboratory supplied."),
    "temperatureScale": N_("The scale on which temperatures are stated."),
    "test_": N_("The results of a further test of the procedure."),
    "traceability": N_("How the results are traceable to the SI."),
    "vatNumber": N_("The organisation's number for value added tax."),
    "verification": N_("The address at which the document can be verified."),
}


@lru_cache(maxsize=1024)
def _own(ref_type: str, words: Words) -> Element:
    """The schema asks for a link. The file is the definition, so that is only a name."""
    stem, underscore, _name = ref_type.removeprefix(OWN).partition("_")
    return node(
        "refTypeDefinition",
        words("name", ref_type),
        words("description", worded(_MEANINGS[stem + underscore])),
        leaf("namespace", OWN.rstrip("_")),
        leaf("link", f"urn:calibration-lab:refType:{stem}"),
    )


def _basic(words: Words) -> Element:
    return node(
        "refTypeDefinition",
        words("name", worded(N_("The refTypes common to all fields of measurement"))),
        leaf("namespace", "basic"),
        leaf("link", _BASIC),
    )


def _coefficients(words: Words) -> Element:
    return node(
        "refTypeDefinition",
        words("name", COEFFICIENTS),
        words("description", worded(N_("The coefficients of the equation of a curve."))),
        leaf("namespace", "gp"),
        leaf("link", f"urn:calibration-lab:refType:{COEFFICIENTS}"),
    )


def ref_type_definitions(root: Element, words: Words) -> Element:
    """The common vocabulary by its address, and each of our own that occurs in `root`."""
    used = {name for element in root.iter() for name in element.get("refType", "").split()}
    own = sorted(name for name in used if name.startswith(OWN))
    return node(
        "refTypeDefinitions",
        _basic(words),
        _coefficients(words) if COEFFICIENTS in used else None,
        *(deepcopy(_own(name, words)) for name in own),
    )
