"""Radiation thermometers and cameras before a black body, by Planck's law over their band."""

import numpy as np

from . import scales, thermal
from .equipment import Standard, card, within
from .scenario import Simulated
from .thermal import ROOM, Bath

SECOND_CONSTANT = 14388  # µm·K, as ITS-90 fixes it.
HOT_STANDARD = Standard("°C", 300, 1600, 0.1, 0.5, 0.03, drift=0.3, correction=2, points=6)
CAVITY = Bath(0.2, 0.05)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


class Detector:
    """Its response changes by `tilt` from the middle of its band to either edge."""

    def __init__(self, low, high, tilt=0):
        self.wavelengths = (low + high) / 2 + (high - low) / 2 * _NODES
        self.weights = _WEIGHTS * (1 + tilt * _NODES) / self.wavelengths**5

    def signal(self, t):
        kelvins = np.asarray(t, dtype=float)[..., None] + scales.ZERO
        return (self.weights / np.expm1(SECOND_CONSTANT / (self.wavelengths * kelvins))).sum(-1)

    def indication(self, received, setting, reflected, near):
        """What a faultless thermometer shows, having allowed for the reflection it expects."""
        emitted = np.log((received - (1 - setting) * self.signal(reflected)) / setting)
        for _ in range(6):
            here = np.log(self.signal(near))
            near = near + (emitted - here) * 0.01 / (np.log(self.signal(near + 0.01)) - here)
        return near


def radiation(
    random,
    *,
    readings,
    nominals,
    band=(8, 14),
    setting=1,
    emissivity=(0.995, 0.003),
    standard=thermal.WORKING,
    readout=None,
    source=CAVITY,
    optics=(0.5, 0.1, 0.1),
    camera=False,
    noise=0.07,
):
    """`emissivity` is the source's with its limit. `optics` holds the limits of source size,
    distance and aiming in per cent. A camera is told the room's temperature; a thermometer takes
    its own for that of the background. The response is assumed: a filter's edges lie within 5 %
    of the band's width from the stated ones, and it slopes by up to 30 %."""
    thermometer, equipment = thermal.standard_thermometer(random, standard, readout)
    edges = np.array(band) + within(random, 0.05 * (band[1] - band[0]), 2)
    detector = Detector(*edges, tilt=within(random, 0.3))
    error = thermal.smooth_error(random, 2, nominals)
    true = source.temperatures(random, nominals, readings)
    seen = true + source.gradients(random, nominals)[:, None]
    black, background = emissivity[0] + within(random, emissivity[1]), ROOM + within(random, 2)
    received = black * detector.signal(seen) + (1 - black) * detector.signal(background)
    size, distance, aiming = np.array(optics) / 100
    # The thermometer stays on its stand, and is aimed anew at each point.
    aimed = within(random, aiming, (len(nominals), 1))
    # What the optics miss of the source, they take from its surroundings instead.
    missed = within(random, size) + within(random, distance) + aimed
    received += missed * (detector.signal(background) - received)
    shown = detector.indication(received, setting, ROOM if camera else background, seen)
    shown += error(true) + random.normal(0, noise, true.shape)
    values = {
        **thermal.CONDITIONS,
        "distance": 400,
        "aperture": 60,
        "spot_ratio": 30,
        "setting": setting,
        "background_limit": 2,
    }
    values |= zip(("band_from", "band_to"), band, strict=True)
    values |= zip(("source_emissivity", "emissivity_limit"), emissivity, strict=True)
    values |= zip(("size_limit", "distance_limit", "aiming_limit"), optics, strict=True)
    found = thermal.measurement(
        card("°C", -50, 2000, 0.1),
        {**equipment, "source": source.card()},
        values,
        nominals,
        reference=[thermometer.read(row) for row in true],
        indicated=thermal.displayed(shown, 0.1),
    )
    return Simulated(found, [{"E": error(row.mean())} for row in true])


SCENARIOS = thermal.scenarios(
    "radiation-thermometer",
    radiation,
    {
        "usual": {"nominals": (-15, 35, 100, 250, 400), "readings": 10},
        "fixed at 0.95, flat plate, standard in °F": {
            "nominals": (35, 100, 200, 500),
            "setting": 0.95,
            "emissivity": (0.95, 0.01),
            "standard": thermal.IN_FAHRENHEIT,
        },
        "set to 0.70": {"nominals": (50, 200, 400), "setting": 0.7},
        "cold end, a camera, standard in ohms": {
            "nominals": (-40, -20, 0, 23),
            "setting": 0.95,
            "camera": True,
            "standard": thermal.PRECISE,
            "readout": thermal.OHMMETER,
        },
        "hot end, short waves": {
            "nominals": (600, 900, 1200, 1500),
            "band": (1.45, 1.8),
            "setting": 0.9,
            "standard": HOT_STANDARD,
            "source": Bath(1, 0.3),
        },
    },
    scattered={"nominals": (30, 40, 50, 60, 80), "noise": 2},
)
