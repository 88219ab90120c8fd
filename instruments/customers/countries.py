"""Countries by their codes in ISO 3166-1, with names from Babel."""

import re
from functools import cache

from babel import Locale

from calibration_lab.numbers import is_czech
from calibration_lab.tables.headings import fold

# Babel also names unions, islands of other countries and its own test regions.
_NOT_COUNTRIES = {
    "AC",
    "CP",
    "CQ",
    "DG",
    "EA",
    "EU",
    "EZ",
    "IC",
    "QO",
    "TA",
    "UN",
    "XA",
    "XB",
    "ZZ",
}
# In whose languages a list of customers is likely to name them.
_LANGUAGES = ("cs", "en", "sk", "de", "pl")
_OTHER_NAMES = {
    "AT": "AUT, Rakouská republika",
    "CH": "CHE",
    "CZ": "Česká republika, Česká rep., Czech Republic, Czech Rep., ČR, CZE",
    "DE": "SRN, Spolková republika Německo, DEU",
    "FR": "FRA",
    "GB": "UK, Velká Británie, Great Britain, Anglie, England, GBR",
    "HU": "HUN, Magyarország",
    "IT": "ITA, Italia",
    "KR": "Korejská republika, Republic of Korea",
    "NL": "Holandsko, Nizozemí, Holland, The Netherlands, Nederland, NLD",
    "PL": "POL, Polská republika",
    "SK": "Slovenská republika, Slovenská rep., Slovak Republic, SVK",
    "TR": "Turkey",
    "US": "USA, Spojené státy americké, United States of America",
}
# The codes of Suriname and Costa Rica, which in a Czech list stand for Slovakia and Czechia.
_AMBIGUOUS = ("SR", "CR")


@cache
def _names(language: str) -> dict[str, str]:
    names = {str(code): name for code, name in Locale(language).territories.items()}
    return {code: names[code] for code in names if code.isalpha() and code not in _NOT_COUNTRIES}


@cache
def _sorted(language: str) -> list[tuple[str, str]]:
    return sorted(_names(language).items(), key=lambda country: fold(country[1]))


def country_choices() -> list[tuple[str, str]]:
    return _sorted("cs" if is_czech() else "en")


@cache
def _codes_by_name() -> dict[str, str]:
    codes = {fold(name): code for one in _LANGUAGES[::-1] for code, name in _names(one).items()}
    codes |= {fold(code): code for code in _names("en")}
    for code, names in _OTHER_NAMES.items():
        codes |= {fold(name): code for name in names.split(", ")}
    return codes


def country_code(text: str) -> str | None:
    """From a code or a name. None where it names no country, or may name two."""
    if text.strip().upper() in _AMBIGUOUS:
        return None
    return _codes_by_name().get(fold(text))


def ends_with_country(address: str, code: str) -> bool:
    """By any of its names, on a line of its own or after a comma or a dash."""
    ending = re.split(r"[\n,]|\s[-–]\s", address.strip())[-1]
    return country_code(ending) == code
