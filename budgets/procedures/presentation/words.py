"""The words for coded values, as catalogue messages."""

from ...engine.messages import N_

VERDICTS = {
    "pass": N_("pass"),
    "conditional_pass": N_("conditional pass"),
    "conditional_fail": N_("conditional fail"),
    "fail": N_("fail"),
}
# Where some points were not judged. A failure needs no such words.
PARTIAL_VERDICTS = {
    "pass": N_("pass at the judged points only"),
    "conditional_pass": N_("conditional pass at the judged points only"),
}
VERDICT_TONES = {
    "pass": "good",
    "conditional_pass": "warning",
    "conditional_fail": "warning",
    "fail": "bad",
}
STAGES = {"as_found": N_("as found"), "as_left": N_("as left")}
RULES = {
    "simple": N_("simple acceptance"),
    "guard_band": N_("guard band"),
    "non_binary": N_("guard band with conditional verdicts"),
}
DISTRIBUTIONS = {
    "constant": N_("constant"),
    "normal": N_("normal"),
    "rectangular": N_("rectangular"),
    "triangular": N_("triangular"),
    "u_shaped": N_("U-shaped"),
    "trapezoidal": N_("trapezoidal"),
    "two_point": N_("two-point"),
}
