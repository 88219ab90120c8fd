"""What PTB's Schematron for DCC 3.3.0 reports as an error or a warning, and two rules of our own.

Its rules on relative uncertainties are not here: `unchecked` fails if we ever write one.
"""

import re
from collections import Counter

from babel import Locale, localedata

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}


def _find(element, path):
    return element.xpath(path, namespaces=NAMESPACES)


def _undeclared(root, name):
    """Results for which neither they nor their measurement have the element `name`."""
    bare = f"[not(dcc:{name})][not(ancestor::dcc:measurementResult/dcc:{name})]"
    lists = "//dcc:measurementResults//dcc:list[not(ancestor::dcc:metaData)]"
    alone = "//dcc:result/dcc:data/dcc:quantity"
    return _find(root, f"{lists}{bare}[dcc:quantity[not(dcc:{name})]] | {alone}{bare}")


def methods(root):
    return _undeclared(root, "usedMethods")


def software(root):
    return _undeclared(root, "usedSoftware")


def conditions(root):
    return _undeclared(root, "influenceConditions")


def version(root):
    return root.get("schemaVersion") != "3.3.0"


def links(root):
    referred = {name for text in _find(root, "//@refId") for name in text.split()}
    return referred ^ set(_find(root, "//@id"))


def languages(root):
    """Each declared once, and a translated text has each exactly once."""
    declared = _find(root, "//dcc:usedLangCodeISO639_1/text()")
    texts = (_find(text, "dcc:content/@lang") for text in _find(root, "//*[dcc:content/@lang]"))
    return len(set(declared)) < len(declared) or any(sorted(t) != sorted(declared) for t in texts)


def text_without_language(root):
    excused = "../../dcc:name or ../../dcc:further or ../../dcc:referral"
    return _find(root, f"//dcc:content[not(@lang)][not({excused})]")


def dates(root):
    begin, end = (_find(root, f"string(//dcc:{one}PerformanceDate)") for one in ("begin", "end"))
    return end < begin


def releases(root):
    pattern = re.compile(r"[A-Za-z] ?\d{1,3}(\.\d{1,3}){0,3}")
    return [text for text in _find(root, "//dcc:release/text()") if not pattern.fullmatch(text)]


def codes(root):
    spoken = _find(root, "(//dcc:usedLangCodeISO639_1 | //dcc:mandatoryLangCodeISO639_1)/text()")
    countries = set(_find(root, "//dcc:countryCodeISO3166_1/text()"))
    return not all(map(localedata.exists, spoken)) or countries - set(Locale("en").territories)


def lengths(root):
    """One unit or uncertainty stands for all values, or each has its own."""
    for vector in _find(root, "//si:realListXMLList"):
        count = len(_find(vector, "string(si:valueXMLList)").split())
        if {len(text.split()) for text in _find(vector, ".//*[not(*)]/text()")} - {1, count}:
            return True
    return False


def units(root):
    """A single value has one, and we never repeat one along a list."""
    return _find(root, "(//si:unit | //si:unitXMLList)[contains(., ' ')]")


def foreign_units(root):
    used = set(_find(root, "(//si:unit | //si:unitXMLList)[starts-with(., '|')]/text()"))
    halves = "//*[count(dcc:nonSIUnit) != count(dcc:nonSIDefinition)]"
    return used - set(_find(root, "//dcc:statement/dcc:nonSIUnit/text()")) or _find(root, halves)


def spacing(root):
    lists = [e.text or "" for e in root.iter() if e.tag.endswith("XMLList") and not len(e)]
    texts = [*lists, *_find(root, "//@refType | //@refId")]
    return [text for text in texts if not text or text != " ".join(text.split())]


def unchecked(root):
    return _find(root, "//dcc:relativeUncertainty")


def one_content_without_language(root):
    """Stricter than PTB's rule: such a content stands alone."""
    return _find(root, "//*[dcc:content[not(@lang)]][count(dcc:content) > 1]")


def own_ref_types(root):
    """Each that is used is defined once, with its meaning, and no other is."""
    used = {name for text in _find(root, "//@refType") for name in text.split()}
    own = "//dcc:refTypeDefinition[dcc:namespace != 'basic'][dcc:description]"
    defined = Counter(_find(root, f"{own}/dcc:name/dcc:content/text()"))
    return defined != Counter(name for name in used if not name.startswith("basic_"))


RULES = (
    *(methods, software, conditions, version, links, languages, text_without_language, dates),
    *(releases, codes, lengths, units, foreign_units, spacing, unchecked),
    *(one_content_without_language, own_ref_types),
)


def broken_rules(root):
    return [rule.__name__ for rule in RULES if rule(root)]
