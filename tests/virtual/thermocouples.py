"""Thermocouples in a bath or a furnace."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from . import scales, thermal
from .equipment import Standard, card, within
from .scenario import Simulated
from .thermal import Bath, Meter

VOLTMETER = Standard("µV", -10000, 70000, 0.1, 1, 0.003, drift=0.5, correction=3)
IN_MILLIVOLTS = Standard("mV", -10, 70, 0.001, 0.002, drift=0.001, correction=0.06, points=9)
TYPE_S = Standard("°C", 0, 1600, None, 0.4, 0.02, drift=0.3)
FURNACE = Bath(0.5, 0.15, immersion_limit=0.1, medium="block", depth=300, diameter=3)
LIQUID = Bath(0.02, 0.01, immersion_limit=0.01)


class Thermocouple:
    """Its alloys put it within about class 1 of IEC 60584-1. On that lies a wave with a period of
    500 °C to 1000 °C, which no low polynomial follows. Its height is assumed: up to a tenth of
    the fixed part of class 1 in base metals, and a twentieth in noble ones."""

    def __init__(self, random, letter):
        self.reference = partial(scales.emf, letter)
        noble = letter in "brs"
        self.gain, self.bend = within(random, 0.0005 if noble else 0.002, 2)
        self.wave = within(random, 0.05 if letter in "brst" else 0.15)
        self.period, self.phase = random.uniform(500, 1000), random.uniform(0, math.tau)

    def deviation(self, t):
        """In °C."""
        wave = math.sin(math.tau * t / self.period + self.phase) - math.sin(self.phase)
        return self.gain * t + self.bend * t**2 / 1000 + self.wave * wave

    def emf(self, t):
        return self.reference(t + self.deviation(t))


def _inhomogeneity(random, letter, nominals, limit):
    """In °C. Unless measured, s is a fifth of class 2, as EURAMET cg-8 has it. The same stretch
    of wire lies in the gradient at every point."""
    if limit is not None:
        return limit * thermal.partly_common(random, len(nominals), 0.9)
    fixed, share = (1.5, 0.0025) if letter in "brs" else (1 if letter == "t" else 2.5, 0.0075)
    return random.standard_normal() * np.maximum(fixed, share * np.abs(nominals)) / 5


def thermocouple(
    random,
    *,
    readings,
    nominals,
    letter,
    standard=TYPE_S,
    voltmeter=VOLTMETER,
    bath=FURNACE,
    junction=0,
    junction_limit=0.05,
    parasitic=1,
    cable=0,
    wire=None,
    degree="quadratic",
    noise=0.03,
):
    sensor, meter = Thermocouple(random, letter), Meter(random, voltmeter)
    cold = junction + within(random, junction_limit)
    equipment = {"voltmeter": meter.card, "bath": bath.card()}
    if standard is TYPE_S:
        thermometer = thermal.StandardThermocouple(random, standard, Meter(random, voltmeter), cold)
        equipment["readout"] = thermometer.meter.card
    else:
        thermometer = Meter(random, standard)
    true = bath.temperatures(random, nominals, readings)
    at_tip = true + bath.offsets(random, nominals)[:, None]
    felt = at_tip + _inhomogeneity(random, letter, nominals, wire)[:, None]
    felt += random.normal(0, noise, true.shape)
    stray = within(random, parasitic) + within(random, cable) - sensor.emf(cold)
    values = {
        **bath.values(),
        "type": letter,
        "junction": junction,
        "junction_limit": junction_limit,
        "parasitic_limit": parasitic,
        "cable_limit": cable,
        "degree": degree,
    }
    if wire is not None:
        values |= {"wire": wire, "wire_divisor": "limit"}
    found = thermal.measurement(
        card("°C", min(nominals), max(nominals)),
        {**equipment, "thermometer": thermometer.card},
        values,
        nominals,
        reference=[thermometer.read(row) for row in true],
        emf=[meter.read([sensor.emf(t) + stray for t in row]) for row in felt.tolist()],
    )
    truths = [
        {"t_ref": t, "dE": sensor.emf(t) - sensor.reference(t), "dt": sensor.deviation(t)}
        for t in at_tip.mean(axis=1).tolist()
    ]
    return Simulated(found, truths, {"deviation": sensor.emf})


_IN_A_BATH = {"standard": thermal.PRECISE, "bath": LIQUID, "wire": 0.05, "noise": 0.01}

SCENARIOS = thermal.scenarios(
    "thermocouple",
    thermocouple,
    {
        "usual": {"nominals": (400, 600, 800, 1000), "letter": "n", "cable": 5, "readings": 10},
        "two points, a line": {
            **_IN_A_BATH,
            "nominals": (50, 400),
            "letter": "k",
            "degree": "linear",
        },
        "three points from −196 °C": {**_IN_A_BATH, "nominals": (-196, -40, 200), "letter": "t"},
        "top of the range, a cubic": {
            "nominals": (600, 850, 1100, 1300, 1550),
            "letter": "r",
            "wire": 0.3,
            "degree": "cubic",
        },
        "warm junction, in mV and °F": {
            "nominals": (-40, 100, 200, 350, 500),
            "letter": "j",
            "standard": thermal.IN_FAHRENHEIT,
            "voltmeter": IN_MILLIVOLTS,
            "bath": replace(thermal.BLOCK, depth=200),
            "junction": 23,
            "junction_limit": 0.2,
            "wire": 0.2,
        },
    },
    scattered={**_IN_A_BATH, "nominals": (50, 100, 150, 200, 250), "letter": "k", "noise": 0.6},
)
