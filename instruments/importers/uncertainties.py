"""Whether a certificate's column of uncertainties holds U, and with which coverage factor."""

import re
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration_lab.numbers import format_number, parse_number
from calibration_lab.tables.cells import Source
from calibration_lab.tables.role_words import Role, plain_words, role_in
from calibration_lab.tables.roles import Option, Roles, has_numbers
from calibration_lab.tables.table import Table

_FACTOR = re.compile(r"\bk\s*=\s*([\d.,]*\d)|(\d)\s*(?:σ|sigma)", re.IGNORECASE)
_FACTOR_IN_A_SENTENCE = re.compile(
    r"(?:\bk\s*=|[cC]overage factor(?: k| of)?:?|[kK]oeficient\w* rozšíření(?: k)?:?)\s*"
    r"([1-4](?:[.,]\d+)?)(?![\d.,]*\d)"
)
_OF_COVERAGE = re.compile(r"(?i:uncert|nejistot|coverage|rozšíření)|\b[Uu]\b|^\W*k\s*=[^=a-z]+$")
_PROBABILITY = re.compile(r"(\d\d(?:[.,]\d+)?)\s*%|\bU_?(\d\d)\b")
_EXPANDED = re.compile(r"\b(?:exp|expanded|rozsiren\w+)\b")
_STANDARD = re.compile(r"\b(?:standard|std) unc|\bstandardni\b|\buncertainty (?:standard|std)$")
_PERHAPS_STANDARD = re.compile(r"\bcombined\b|\bkombinovan\w+")
_NAMED = re.compile(r"[Uu]ncert|[Nn]ejistot|\bU\b")
# Any other word may make it the uncertainty of something else, or a share of the value.
_HARMLESS = re.compile(
    r"u\w?|u\d\d|unc\w*|nejistota|exp\w*|rozsirena|standard\w*|std|combined|kombinovana|total"
    r"|celkova|of|the|meas\w*|mereni|cal\w*|kalibrace|correction|korekce|error|chyby|as|left"
    r"|found|k|sigma|\d+"
)
_RELATIVE = re.compile(r"\brel\w*")
_SMALL_U = re.compile(r"(?<![\w/])u_?c?(?!\w)")
_CAPITAL_U = re.compile(r"±?\s*U(?![^\W\d_])")
# Of a normal distribution, by the whole per cent of the probability (JCGM 100, table G.1).
_NORMAL = {"68": "1", "90": "1.645", "99": "2.576", "99.7": "3"}
# The limits of a rectangular distribution are √3 standard uncertainties away (JCGM 100, 4.3.7).
_RECTANGULAR = "1.732"


def stated_factor(heading: str) -> Decimal | None:
    """From "U (k = 2)" or "1σ". A standard uncertainty has 1."""
    if found := _FACTOR.search(heading):
        return parse_number(found[1] or found[2])
    words = plain_words(heading)
    return Decimal(1) if _STANDARD.search(words) and not _EXPANDED.search(words) else None


def may_be_standard(heading: str) -> bool:
    words = plain_words(heading)
    is_hinted = _SMALL_U.search(heading) or _PERHAPS_STANDARD.search(words)
    return bool(is_hinted) and not _EXPANDED.search(words) and not _PROBABILITY.search(heading)


def is_uncertainty(column: Source) -> bool:
    heading = column.heading
    is_named = role_in(heading) is Role.UNCERTAINTY or _SMALL_U.match(heading)
    return bool(is_named or _CAPITAL_U.match(heading)) and has_numbers(column)


def is_bare_share(column: Source) -> bool:
    """A relative figure, of which nothing says whether it is in per cent."""
    return not column.unit and bool(_RELATIVE.search(plain_words(column.heading)))


def _is_plain(column: Source) -> bool:
    words = set(plain_words(column.heading).split()) - set(plain_words(column.unit).split())
    return all(map(_HARMLESS.fullmatch, words))


def _is_expanded(column: Source) -> bool:
    factor = stated_factor(column.heading)
    return factor > 1 if factor is not None else not may_be_standard(column.heading)


def choose_uncertainty(roles: Roles) -> None:
    """Finds it under a longer heading, and takes U where u stands beside it."""
    taken = roles.table.column_of("uncertainty")
    if taken and roles.is_settled(taken):
        return
    found = [
        column
        for column in roles.spare
        if is_uncertainty(column) and (_is_plain(column) or not taken)
        if not is_bare_share(column)
    ]
    found += [taken] if taken else []
    best = [column for column in found if _is_expanded(column)] or found
    is_asked = any(question.key == "uncertainty" for question in roles.table.questions)
    if len(best) == 1 and (is_asked if best[0] is taken else _is_plain(best[0])):
        roles.assign({best[0].letter: "uncertainty"})
    elif not taken and best:
        options = [Option(one.letter, str(one), {one.letter: "uncertainty"}) for one in best]
        text = _("Which column is the uncertainty of the results?")
        roles.ask_first("uncertainty-column", text, options)


def _asked_factor(table: Table, column: Source) -> Decimal | None:
    """None where the heading leaves no doubt that the table's or the form's factor holds."""
    heading, named = column.heading, {"column": column}
    found = _PROBABILITY.search(heading)
    probability = (found[1] or found[2]).replace(",", ".") if found else "95"
    normal = _NORMAL.get(probability[:4]) or _NORMAL.get(probability[:2])
    if role_in(heading) is Role.LIMIT and not _NAMED.search(heading):
        text = _("Column %(column)s is headed as a tolerance, not as an uncertainty. What is it?")
        factor, label = _RECTANGULAR, _("the limits of a rectangular distribution, so k = 1.732")
    elif may_be_standard(heading):
        text = _("Column %(column)s may hold the standard uncertainty u. What is it?")
        factor, label = "1", _("the standard uncertainty, so k = 1")
    elif normal and not table.column_of("coverage_factor"):
        text = _("Column %(column)s is not for a probability of 95 %%. What is it?")
        factor = normal
        label = _("an uncertainty with k = %(k)s") % {"k": format_number(normal)}
    else:
        return None
    expanded = _("the expanded uncertainty U, with the coverage factor of the table or the form")
    answer = table.ask("coverage", text % named, [(factor, label), ("expanded", expanded)])
    return Decimal(factor) if answer == factor else None


def factor_in_sentences(table: Table, usual: Decimal) -> Decimal:
    """Asks if the lines around the table give other factors than the form's `usual` one."""
    stated = {
        Decimal(text.replace(",", ".")): row
        for row, sentence in (table.titles | table.footnotes).items()
        if _OF_COVERAGE.search(sentence)
        for text in _FACTOR_IN_A_SENTENCE.findall(sentence)
    }
    if not stated or usual in stated or table.column_of("coverage_factor"):
        return usual
    places = {factor: _("row %(row)s") % {"row": row} for factor, row in stated.items()}
    places[usual] = _("the form")
    options = [(str(k), f"k = {format_number(k)} ({place})") for k, place in places.items()]
    text = _("The file gives another coverage factor than the form. Which is right?")
    return Decimal(table.ask("coverage-factor", text, options) or usual)


def settle_coverage(table: Table) -> Decimal | None:
    """The factor that the heading gives or the user confirms, if any. It goes before a column of
    factors, which belongs to an expanded uncertainty."""
    column = table.column_of("uncertainty")
    if column is None:
        return None
    stated = stated_factor(column.heading)
    factor = _asked_factor(table, column) if stated is None else stated
    if stated is not None:
        note = _("The heading gives the coverage factor %(k)s.")
        table.notes.append(note % {"k": format_number(stated)})
    if factor is not None and (stated is None or stated == 1):
        for row in table.rows:
            row.values["coverage_factor"] = factor
    elif stated is not None:
        # A row's own factor exceeds the usual one where there are few degrees of freedom.
        problem = _("The heading of the uncertainty gives k = %(k)s, and this is much less.")
        for row in table.rows:
            if (row["coverage_factor"] or stated) * 5 < stated * 4:
                table.refuse(problem % {"k": format_number(stated)}, row, "coverage_factor")
    return factor
