"""Reading printed figures back."""

import re
from decimal import Decimal

from calibration_lab.numbers import format_number


def written_out(word, language):
    """“1,480·10⁻⁵” as “0,00001480”, with every digit kept."""
    if not re.fullmatch(r"−?\d([.,]\d+)?·10⁻[⁰¹²³⁴⁵⁶⁷⁸⁹]+", word):
        return word
    plain = word.replace("·10", "e").translate(str.maketrans("−⁻,⁰¹²³⁴⁵⁶⁷⁸⁹", "--.0123456789"))
    return format_number(f"{Decimal(plain):f}", language)
