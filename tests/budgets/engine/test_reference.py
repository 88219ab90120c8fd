import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import constants, integrate

from budgets.engine.messages import BudgetError
from budgets.engine.model import compile_formula, evaluate_formula
from budgets.engine.reference import REFERENCE_FUNCTIONS
from budgets.engine.reference.its90 import FIXED_POINTS
from budgets.engine.reference.thermocouples import THERMOCOUPLES, TYPE_NUMBERS

INVERSES = json.loads((Path(__file__).parent / "published_inverses.json").read_text())
OWN_CVD = (99.98, 3.91e-3, -5.8e-7, -4e-12)
OWN_SPRT = (-2e-4, -1.5e-5, 2e-6, 3e-5)
BANDS = [(8, 14), (3, 5), (1, 20), (0.7, 1.1), (0.65, 0.66)]
OWN_COUPLE = (8, 0.001, 2e-6, -1e-9, 1e-12)


def call(name, *arguments):
    names = [f"x{i}" for i in range(len(arguments))]
    formula = compile_formula(f"{name}({', '.join(names)})", tuple((n, "") for n in names))
    return formula.evaluate(arguments)


@pytest.mark.parametrize(
    ("formula", "printed"),
    [
        ("iec60751_resistance(100, 100)", "138.5055"),
        ("iec60751_resistance(-200, 100)", "18.52"),
        ("iec60751_resistance(850, 100)", "390.48"),
        ("iec60751_temperature(1385.055, 1000)", "100.00000"),
        ("iec60751_slope(0, 100)", "0.39083"),
        ("tc_k_emf(100)", "4.096"),
        ("tc_s_emf(1000)", "9.587"),
        ("tc_n_emf(1000)", "36.256"),
        ("tc_emf(100, 5)", "4.096"),
        ("tc_k_emf(0)", "0.000000000000"),
        ("tc_c_emf(1000)", "18.26"),
        ("air_density(20, 101325, 50)", "1.199"),
        ("air_density_cipm(20, 101325, 50)", "1.199"),
        ("water_density(20)", "998.2067"),
        ("water_density(25)", "997.0470"),
        ("air_density(0, 101325, 0)", "1.293"),
        ("iec60751_tolerance(100, 1, 1)", "0.270"),
        ("iec60751_tolerance(-100, 2, 1)", "0.350"),
        ("iec60751_tolerance(500, 3, 2)", "2.800"),
        ("iec60751_tolerance(600, 4, 1)", "6.600"),
        ("tc_tolerance(100, 5, 1)", "1.500"),
        ("tc_tolerance(1000, 5, 2)", "7.500"),
        ("tc_tolerance(-200, 9, 3)", "3.000"),
        ("tc_tolerance(1000, 8, 1)", "1.000"),
        ("tc_tolerance(1600, 7, 1)", "2.500"),
        ("tc_tolerance(1000, 2, 2)", "10.000"),
    ],
)
def test_published_figures(formula, printed):
    assert f"{evaluate_formula(formula, {}):.{len(printed.partition('.')[2])}f}" == printed


@pytest.mark.parametrize(("t", "ratio"), FIXED_POINTS.values(), ids=FIXED_POINTS)
def test_its90_gives_the_ratio_of_each_fixed_point(t, ratio):
    assert call("its90_ratio", t) == pytest.approx(ratio, abs=5e-9)
    assert call("its90_temperature", ratio) == pytest.approx(t, abs=5e-9 / call("its90_slope", t))


def test_its90_agrees_with_the_scales_own_approximate_inverses():
    w = np.linspace(0.00119007, 1, 500)
    cold = 273.16 * np.polyval(INVERSES["B"][::-1], (w ** (1 / 6) - 0.65) / 0.35) - 273.15
    assert call("its90_temperature", w) == pytest.approx(cold, abs=1e-4)
    w = np.linspace(1, 4.28642053, 500)
    warm = np.polyval(INVERSES["D"][::-1], (w - 2.64) / 1.64)
    assert call("its90_temperature", w) == pytest.approx(warm, abs=1.4e-4)


def test_a_thermometers_own_coefficients_give_back_its_fixed_points():
    points = [FIXED_POINTS[name] for name in ("Sn", "Zn", "Al", "Ag")]
    w = np.array([1.8926, 2.5686, 3.3755, 4.2858])
    design = np.column_stack([w - 1, (w - 1) ** 2, (w - 1) ** 3, np.maximum(w - w[2], 0) ** 2])
    own = np.linalg.solve(design, w - [ratio for _, ratio in points])
    assert call("sprt_temperature", w, *own) == pytest.approx([t for t, _ in points], abs=3e-6)

    points = [FIXED_POINTS["Ar"], FIXED_POINTS["Hg"]]
    w = np.array([0.21598, 0.84417])
    own = np.linalg.solve(np.column_stack([w - 1, (w - 1) * np.log(w)]), w - [r for _, r in points])
    assert call("sprt_temperature_argon", w, *own) == pytest.approx(
        [t for t, _ in points], abs=3e-6
    )


@pytest.mark.parametrize("letter", INVERSES["thermocouples"])
def test_thermocouples_agree_with_nists_inverse_polynomials(letter):
    for piece in INVERSES["thermocouples"][letter]:
        t = np.linspace(piece["t_min_c"], piece["t_max_c"], 300)
        published = np.polyval(piece["coeffs"][::-1], call(f"tc_{letter.lower()}_emf", t))
        assert np.abs(published - t).max() <= piece["roundtrip_max_c"] + 1e-5


PAIRS = [
    ("iec60751_resistance", "iec60751_temperature", (-200, 850), (100,)),
    ("cvd_resistance", "cvd_temperature", (-200, 850), OWN_CVD),
    ("its90_ratio", "its90_temperature", (-259.3467, 961.78), ()),
    ("sprt_ratio", "sprt_temperature", (-38.8344, 961.78), OWN_SPRT),
    ("sprt_ratio_argon", "sprt_temperature_argon", (-189.3442, 0), OWN_SPRT[:2]),
    ("planck_radiance", "planck_temperature", (-100, 3000), (0.65,)),
    ("planck_radiance", "planck_temperature", (-100, 3000), (10,)),
    *(("planck_band_radiance", "planck_band_temperature", (-100, 3000), band) for band in BANDS),
    ("tc_own_emf", "tc_own_temperature", (-50, 1768), OWN_COUPLE),
    *(
        (f"tc_{k.lower()}_emf", f"tc_{k.lower()}_temperature", c.inverse_limits, ())
        for k, c in THERMOCOUPLES.items()
    ),
    *(
        ("tc_emf", "tc_temperature", c.inverse_limits, (TYPE_NUMBERS[k],))
        for k, c in THERMOCOUPLES.items()
    ),
]


@pytest.mark.parametrize(("forward", "backward", "limits", "own"), PAIRS)
def test_inverses_are_exact_over_the_whole_range(forward, backward, limits, own):
    t = np.linspace(*limits, 2001)
    assert call(backward, call(forward, t, *own), *own) == pytest.approx(t, abs=2e-6)


@pytest.mark.parametrize("letter", THERMOCOUPLES)
def test_an_emf_between_two_polynomials_still_has_a_temperature(letter):
    name = f"tc_{letter.lower()}"
    for piece in THERMOCOUPLES[letter].pieces[1:]:
        joint = piece["t_min_c"]
        gap = call(f"{name}_emf", np.array([joint, joint + 1e-9])).mean()
        assert call(f"{name}_temperature", gap) == pytest.approx(joint, abs=1e-4)


SAMPLES = {
    "iec60751_resistance": (-50, 100),
    "iec60751_slope": (-50, 100),
    "iec60751_temperature": (80, 100),
    "iec60751_tolerance": (-30, 2, 1),
    "cvd_resistance": (-50, *OWN_CVD),
    "cvd_slope": (-50, *OWN_CVD),
    "cvd_temperature": (80, *OWN_CVD),
    "its90_ratio": (-100,),
    "its90_slope": (-100,),
    "its90_temperature": (2.2,),
    "its90_deviation": (4, *OWN_SPRT),
    "sprt_temperature": (4, *OWN_SPRT),
    "sprt_ratio": (800, *OWN_SPRT),
    "its90_deviation_argon": (0.5, *OWN_SPRT[:2]),
    "sprt_temperature_argon": (0.5, *OWN_SPRT[:2]),
    "sprt_ratio_argon": (-100, *OWN_SPRT[:2]),
    "tc_emf": (150, 5),
    "tc_slope": (150, 5),
    "tc_temperature": (4, 5),
    "tc_tolerance": (800, 5, 1),
    "tc_own_emf": (900, *OWN_COUPLE),
    "tc_own_temperature": (9, *OWN_COUPLE),
    "air_density": (30, 98000, 40),
    "air_density_cipm": (20, 98000, 40),
    "immersion_error": (20, 200, 28, 4),
    "settling_error": (20, 200, 50, 10),
    "self_heating": (100, 1, 10),
    "planck_radiance": (200, 10),
    "planck_temperature": (50, 10),
    "planck_band_radiance": (200, 8, 14),
    "planck_band_temperature": (50, 8, 14),
    "water_density": (23,),
    "vapour_pressure_water": (23,),
    "vapour_pressure_ice": (-20,),
    "water_density_slope": (23,),
    **{
        f"tc_{k.lower()}_{what}": (x,)
        for k in TYPE_NUMBERS
        for what, x in (("emf", 150), ("slope", 150), ("temperature", 4))
    },
}


@pytest.mark.parametrize("name", REFERENCE_FUNCTIONS)
def test_derivatives_agree_with_differences(name):
    function, arguments = REFERENCE_FUNCTIONS[name], np.array(SAMPLES[name], dtype=float)
    for index, partial in enumerate(function.partials):
        exact = partial(function.value(*arguments), *arguments)
        if index and function.argument_units[index] == "" and arguments[index] % 1 == 0:
            assert exact == 0
            continue
        step = np.eye(len(arguments))[index] * arguments[index] * 1e-4
        difference = function.value(*(arguments + step)) - function.value(*(arguments - step))
        assert exact == pytest.approx(difference / (2 * step[index]), rel=2e-5, abs=0)
    units = dict(enumerate(function.argument_units))
    quantities = {f"x{i}": (value, units[i]) for i, value in enumerate(arguments)}
    with_units = evaluate_formula(
        f"{name}({', '.join(quantities)})", quantities, unit=function.unit
    )
    assert with_units == pytest.approx(function.value(*arguments))


@pytest.mark.parametrize(
    ("value", "slope", "own"),
    [
        ("cvd_resistance", "cvd_slope", OWN_CVD),
        ("its90_ratio", "its90_slope", ()),
        *(("tc_emf", "tc_slope", (TYPE_NUMBERS[k],)) for k in "EJKNRST"),
    ],
)
def test_slope_functions_are_the_derivatives(value, slope, own):
    t = np.array([-40.0, 30, 127, 390])
    difference = (call(value, t + 1e-3, *own) - call(value, t - 1e-3, *own)) / 2e-3
    assert call(slope, t, *own) == pytest.approx(difference, rel=1e-7)


def test_planck_integrates_to_stefan_boltzmann():
    total = integrate.quad(
        lambda x: math.exp(x) * call("planck_radiance", 726.85, math.exp(x)), -2, 9
    )[0]
    # ITS-90's c₂ is 16 ppm above the SI's, and enters to the fourth power.
    ratio = constants.value("second radiation constant") / 0.014388
    assert math.pi * total == pytest.approx(constants.sigma * 1000**4 * ratio**4, rel=1e-7)


@pytest.mark.parametrize("band", BANDS)
@pytest.mark.parametrize("t", [-50, 23, 400, 3000])
def test_a_bands_radiance_is_the_mean_of_plancks_law(t, band):
    def radiance(microns):
        first = 2 * constants.h * constants.c**2 * 1e24
        return first / microns**5 / math.expm1(14388 / microns / (t + 273.15))

    mean = integrate.quad(radiance, *band, epsabs=0, epsrel=1e-11)[0] / (band[1] - band[0])
    assert call("planck_band_radiance", t, *band) == pytest.approx(mean, rel=1e-9, abs=0)


def test_a_band_without_width_is_one_wavelength():
    radiance = call("planck_radiance", 900, 1.6)
    assert call("planck_band_radiance", 900, 1.6, 1.6) == pytest.approx(radiance)
    assert call("planck_band_temperature", radiance, 1.6, 1.6) == pytest.approx(900)


@pytest.mark.parametrize("t", [0.1, 3.983035, 20, 39.9])
def test_the_slope_of_waters_density(t):
    change = call("water_density", t + 0.01) - call("water_density", t - 0.01)
    assert call("water_density_slope", t) == pytest.approx(change / 0.02, abs=1e-7)


@pytest.mark.parametrize(("t", "saturation"), [(10, 1228.2), (40, 7384.9), (60, 19946)])
def test_the_wide_air_density_stays_near_an_ideal_mixture(t, saturation):
    """Vapour pressures from the IAPWS steam tables."""
    vapour = 0.5 * saturation
    ideal = ((101325 - vapour) / 287.05 + vapour / 461.52) / (t + 273.15)
    assert call("air_density", t, 101325, 50) == pytest.approx(ideal, rel=6e-4)


def test_units_are_converted():
    emf = {"E": (4096.23, "µV")}
    assert evaluate_formula("tc_k_temperature(E)", emf, unit="°C") == pytest.approx(100, abs=1e-3)
    air = {"t": (20, "°C"), "p": (1013.25, "hPa"), "h": (50, "%")}
    assert round(evaluate_formula("air_density(t, p, h)", air, unit="g/cm3"), 6) == 0.001199


@pytest.mark.parametrize(
    "formula",
    [
        "iec60751_resistance(850.001, 100)",
        "iec60751_temperature(18.5, 100)",
        "iec60751_temperature(2000, 100)",
        "iec60751_temperature(100, 0)",
        "its90_ratio(962)",
        "its90_ratio(-300)",
        "its90_temperature(0.001)",
        "sprt_temperature(0.5, 0, 0, 0, 0)",
        "sprt_temperature_argon(1.1, 0, 0)",
        "tc_k_emf(1372.1)",
        "tc_t_temperature(21)",
        "tc_t_temperature(-6.3)",
        "tc_b_temperature(-0.001)",
        "tc_emf(100, 10)",
        "tc_temperature(1, 0)",
        "tc_tolerance(1100, 5, 1)",
        "tc_tolerance(20, 4, 3)",
        "iec60751_tolerance(200, 1, 2)",
        "air_density(20, 1013, 50)",
        "air_density(20, 101325, 101)",
        "air_density_cipm(30, 101325, 50)",
        "planck_radiance(-274, 10)",
        "planck_temperature(-1, 10)",
        "planck_temperature(0, 10)",
        "planck_band_radiance(20, 14, 8)",
        "planck_band_temperature(-1, 8, 14)",
        "water_density(40.1)",
        "water_density_slope(-0.1)",
    ],
)
def test_values_outside_the_range_are_refused(formula):
    with pytest.raises(BudgetError, match=f"{formula.partition('(')[0]} is used outside its range"):
        evaluate_formula(formula, {})


@pytest.mark.parametrize(("unit", "codes"), [("K", ["celsius_with_kelvin"]), ("°C", [])])
def test_kelvins_given_for_a_celsius_temperature_are_warned_of(unit, codes):
    formula = compile_formula("its90_ratio(T)", (("T", unit),))
    assert [w.code for w in formula.celsius_warnings(formula.trace([np.float64(300)]))] == codes
