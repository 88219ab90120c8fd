"""PTB's schema and examples, which lie beside the checkout, and small DCCs of our own making."""

import os
import re
from functools import cache
from pathlib import Path

import pytest
from lxml import etree

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "dcc"

# In CI their absence is a failure.
HAS_PTBS_FILES = FOLDER.is_dir() or os.environ.get("CI") == "true"


def shared(name):
    if not HAS_PTBS_FILES:
        pytest.skip("PTB's DCC schema and examples are not in ../shared/dcc")
    return FOLDER / name


class _Offline(etree.Resolver):
    def resolve(self, url, public_id, context):
        if match := re.match(r"https://(?:www\.)?ptb\.de/(.*)", url):
            return self.resolve_filename(str(shared("schema") / match[1]), context)
        return None


@cache
def schema():
    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(_Offline())
    return etree.XMLSchema(etree.parse(str(shared("schema/dcc/v3.3.0/dcc.xsd")), parser))


def validate_if_possible(root):
    """Without the schema a test goes on with its other checks, and the schema's own is skipped."""
    if HAS_PTBS_FILES:
        schema().assertValid(root)


def name(text):
    return f"<d:name><d:content>{text}</d:content></d:name>" if text else ""


def element(tag, *children, ref="", title=""):
    attribute = f' refType="{ref}"' if ref else ""
    return f"<d:{tag}{attribute}>{name(title)}{''.join(children)}</d:{tag}>"


def si(tag, *children, **leaves):
    inner = "".join(f"<s:{key}>{text}</s:{key}>" for key, text in leaves.items())
    return f"<s:{tag}>{inner}{''.join(children)}</s:{tag}>"


def real(value, unit, expanded=None):
    uncertainty = si("expandedUnc", uncertainty=expanded, coverageFactor=2) if expanded else ""
    return si("real", uncertainty, value=value, unit=unit)


def vector(values, unit, expanded=None, k="2"):
    inner = si("expandedMUXMLList", valueExpandedMUXMLList=expanded, coverageFactorXMLList=k)
    uncertainty = si("measurementUncertaintyUnivariateXMLList", inner) if expanded else ""
    return si("realListXMLList", uncertainty, valueXMLList=values, unitXMLList=unit)


def quantity(ref, content, title=""):
    return element("quantity", content, ref=ref and f"basic_{ref}", title=title)


def result(*data, **attributes):
    return element("result", element("data", *data), **attributes)


def measurement(*results, before=""):
    return element("measurementResult", before, element("results", *results))


def dcc(*measurements):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<d:digitalCalibrationCertificate xmlns:d="https://ptb.de/dcc" xmlns:s="https://ptb.de/si">'
        "<d:administrativeData><d:coreData><d:uniqueIdentifier>Č-1</d:uniqueIdentifier>"
        "<d:endPerformanceDate>2026-03-04</d:endPerformanceDate></d:coreData>"
        f"</d:administrativeData>{element('measurementResults', *measurements)}"
        "</d:digitalCalibrationCertificate>"
    ).encode()


def table(*quantities):
    return dcc(measurement(result(element("list", *quantities))))
