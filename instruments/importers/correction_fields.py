"""The columns of a standard's certificate."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy

from calibration_lab.tables.fields import Field, Kind, words

_STAGES = words("as left, as found, po justáži, před justáží, po seřízení, před seřízením")


def figure_field(name: str, label: Any, synonyms: str, **options: Any) -> Field:
    """It is also known under a stage, as in a heading of two rows."""
    staged = [f"{stage} {word}" for stage in _STAGES for word in (name, *words(synonyms))]
    options["fallbacks"] = [*options.get("fallbacks", ()), *staged]
    return Field(name, label, Kind.NUMBER, words(synonyms), unit=None, **options)


UNCERTAINTY_HEADINGS = words(
    "U, rozšířená nejistota, rozšířená nejistota U, expanded uncertainty U, rozšířená nejistota "
    "měření, nejistota U, uncertainty U, nejistota měření, nejistota, uncertainty, "
    "measurement uncertainty, uncertainty of measurement, expanded measurement uncertainty, "
    "exp. uncertainty, exp. unc., unc., MU, EMU"
)
COVERAGE_FACTOR = Field(
    "coverage_factor",
    gettext_lazy("Coverage factor"),
    Kind.NUMBER,
    words(
        "k, koeficient rozšíření, koeficient rozšíření k, coverage factor k, k factor, factor k, "
        "k value, cov. factor, coverage, koeficient k, činitel rozšíření"
    ),
    example=Decimal(2),
)
UNIT = Field(
    "unit",
    gettext_lazy("Unit"),
    max_length=60,
    in_template=False,
    about=gettext_lazy("Of the row's figures that have none of their own."),
)
FIELDS = [
    figure_field(
        "indication",
        gettext_lazy("Indication"),
        "indicated, indicated value, údaj, údaj měřidla, indikace, indikovaná hodnota, naměřená "
        "hodnota, reading, UUT reading, DUT reading, UUT indication, instrument reading, "
        "displayed value, UUT, DUT",
        fallbacks=words(
            "bod, kalibrační bod, point, nominal, nominal value, jmenovitá hodnota, test point, "
            "calibration point, set point, set value, setting, nastavená hodnota"
        ),
        example=Decimal("40.00"),
        about=gettext_lazy("Of a calibrator or another source, the value that was set."),
    ),
    figure_field(
        "correction",
        gettext_lazy("Correction"),
        "korekce, oprava",
        difference=True,
        example=Decimal("-0.012"),
        about=gettext_lazy("What is added to the indication."),
    ),
    figure_field(
        "error",
        gettext_lazy("Error of indication"),
        "chyba, chyba údaje, chyba měření, chyba měřidla, odchylka, deviation",
        fallbacks=words("measurement error, indication error"),
        difference=True,
        in_template=False,
        about=gettext_lazy("Instead of the correction, which is the error with its sign reversed."),
    ),
    figure_field(
        "reference",
        gettext_lazy("Reference value"),
        "referenční hodnota, etalon, hodnota etalonu, údaj etalonu, konvenčně pravá hodnota, "
        "skutečná hodnota, true value",
        fallbacks=words(
            "reference reading, standard reading, standard value, conventional true value, "
            "applied value, applied, standard, ref."
        ),
        in_template=False,
        about=gettext_lazy("Instead of the correction or of the indication."),
    ),
    figure_field(
        "uncertainty",
        gettext_lazy("Expanded uncertainty"),
        ", ".join(UNCERTAINTY_HEADINGS),
        difference=True,
        plus_minus=True,
        required=True,
        example=Decimal("0.020"),
        about=gettext_lazy("With [%] in its heading, in per cent of the indication."),
    ),
    COVERAGE_FACTOR,
    UNIT,
    Field(
        "channel",
        gettext_lazy("Channel"),
        synonyms=words("range, rozsah, měřicí rozsah"),
        in_template=False,
        about=gettext_lazy("For several channels in one file: its name, or the end of its range."),
    ),
    Field(
        "function",
        gettext_lazy("Function"),
        synonyms=words("funkce, quantity, veličina, kind of quantity, druh veličiny"),
        in_template=False,
        about=gettext_lazy("Such as DCV or AC voltage, where the range does not tell the channel."),
    ),
    Field(
        "frequency",
        gettext_lazy("Frequency"),
        unit=None,
        synonyms=words(
            "kmitočet, frekvence, f, freq, band, frequency band, pásmo, kmitočtové pásmo, "
            "frekvenční pásmo"
        ),
        in_template=False,
        about=gettext_lazy("One frequency, or a band such as “45 Hz to 1 kHz”."),
    ),
    *(
        Field(name, label, Kind.NUMBER, words(synonyms), unit="Hz", in_template=False)
        for name, label, synonyms in (
            ("frequency_low", gettext_lazy("Frequency from"), "kmitočet od, frekvence od"),
            ("frequency_high", gettext_lazy("Frequency to"), "kmitočet do, frekvence do"),
        )
    ),
]
