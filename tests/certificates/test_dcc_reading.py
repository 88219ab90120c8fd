import io
import json
import os
import subprocess
import sys

import pytest
from django.core.management import CommandError, call_command
from lxml import etree
from pypdf import PdfWriter

from calibration_lab.paths import ASSETS
from tests.support.dcc import (
    dcc,
    element,
    measurement,
    quantity,
    real,
    result,
    shared,
    si,
    table,
    validate_if_possible,
    vector,
)
from tests.support.dcc_examples import before_adjustment

V, MV = r"\volt", r"\milli\volt"
ROWS = [("1.000", "1.002", "0.002", "0.004"), ("5.000", "4.990", "-0.010", "0.006")]
ROLES = ("referenceValue", "measuredValue", "measurementError")
EXPECTED = {
    "identifier": "Č-1",
    "units": {"reference": V, "indicated": V, "error": V},
    "columns": {
        "reference": ["1.000", "5.000"],
        "indicated": ["1.002", "4.990"],
        "error": ["0.002", "-0.010"],
        "expanded_uncertainty": ["0.004", "0.006"],
        "coverage_factor": ["2", "2"],
    },
}
REFERENCE = quantity("referenceValue", vector("1.000 5.000", V))
INDICATED = quantity("measuredValue", vector("1.002\n\t4.990", V))
ERROR = quantity("measurementError", vector("0.002 -0.010", V, "0.004 0.006"))
PLAIN = table(REFERENCE, INDICATED, ERROR)
OTHER = element("list", REFERENCE, quantity("measurementError", vector("9 9", V, "1")))


def cell(row, at, named=True):
    figure = real(row[at], V, row[3] if at == 2 else None)
    return quantity(ROLES[at] if named else "", figure, f"Point {row[0]}")


def cells(row):
    return [cell(row, at) for at in range(3)]


def with_error(content):
    return table(REFERENCE, INDICATED, quantity("measurementError", content))


def in_pdf(password=None, **files):
    writer, output = PdfWriter(), io.BytesIO()
    writer.add_blank_page(100, 100)
    for name, content in files.items():
        writer.add_attachment(name, content)
    if password is not None:
        writer.encrypt(password, "owner", algorithm="AES-256")
    writer.write(output)
    return output.getvalue()


@pytest.fixture
def read(tmp_path):
    def run(content, *options):
        (tmp_path / "file").write_bytes(content)
        output, run.warnings = io.StringIO(), io.StringIO()
        call_command("read_dcc", tmp_path / "file", *options, stdout=output, stderr=run.warnings)
        return json.loads(output.getvalue())

    return run


def test_ptbs_schema_is_applied_and_its_examples_give_their_main_tables(read):
    """The one test that cannot do without PTB's files."""
    expected = json.loads(shared("expected.json").read_text())
    with pytest.raises(etree.DocumentInvalid):
        validate_if_possible(etree.fromstring(PLAIN))
    assert len(expected) == 5
    for name, figures in expected.items():
        assert read(shared(f"examples/{name}").read_bytes()) == figures, name


def test_as_found_data_is_a_table_of_its_own(read, dcc_example):
    content = dcc_example("temperature_adjustment")
    assert read(content, "--table=2")["columns"]["error"][:2] == ["0.105", "0.323"]
    assert "before the adjustment" in read.warnings.getvalue()


def test_unnamed_columns_need_a_person(read, dcc_example):
    content = dcc_example("vacuum_cdg")
    with pytest.raises(CommandError, match=r"(?s)which column is which.*1\. calibration pressure"):
        read(content)
    assert read(content, "--reference=1", "--indicated=2", "--error=3")["columns"] == {
        "reference": ["2.6650e+01", "1.32616e+02"],
        "indicated": ["2.6900e+01", "1.3306e+02"],
        "error": ["0.0094", "0.0033"],
        "expanded_uncertainty": ["0.0060", "0.0019"],
        "coverage_factor": ["2", "2"],
    }


SAME = {
    "a list of values per column": PLAIN,
    "no list around the columns": dcc(measurement(result(ERROR, INDICATED, REFERENCE))),
    "a result per column": dcc(measurement(*map(result, (REFERENCE, INDICATED, ERROR)))),
    "a nested list per row": table(*(element("list", *cells(row)) for row in ROWS)),
    "a result per row": dcc(measurement(*(result(*cells(row)) for row in ROWS))),
    "a measurement per row": dcc(*(measurement(result(*cells(row))) for row in ROWS)),
    "rows in one flat list": table(*cells(ROWS[0]), *cells(ROWS[1])),
    "a row with a cell more": table(
        element("list", *cells(ROWS[0])),
        element("list", quantity("temperature", real("20", r"\kelvin")), *cells(ROWS[1])),
    ),
    "a list of reals per column": table(
        *(element("list", *(cell(row, at) for row in ROWS)) for at in range(3))
    ),
    "the meaning on the column's list": table(
        *(
            element("list", *(cell(row, at, False) for row in ROWS), ref=f"x basic_{ROLES[at]}")
            for at in range(3)
        )
    ),
    "si:list of si:realList": with_error(
        si(
            "list",
            si(
                "realList",
                si("listUnivariateUnc", si("expandedUnc", uncertainty="0.004", coverageFactor=2)),
                si("real", value="0.002"),
                real("-0.010", V, "0.006"),
                listUnit=V,
            ),
        )
    ),
    "hybrid with U on the second": with_error(
        si("hybrid", vector("2 -10", MV), vector("0.002 -0.010", V, "0.004 0.006"))
    ),
    "a unit per row": with_error(vector("0.002 -10", f"{V} {MV}", "0.004 6", "2 2")),
    "decimal commas": with_error(vector("0,002 −0,010", V, "0,004 0,006")),
    "capital letters in units": PLAIN.replace(b"volt", b"Volt"),
    "a default namespace": PLAIN.replace(b"xmlns:d", b"xmlns").replace(b"d:", b""),
    "another namespace": PLAIN.replace(b"https://ptb.de/dcc", b"dcc_3_0_0.xsd"),
    "another community's prefix": PLAIN.replace(b"basic_", b"gp_table temperature_"),
    "a comment within a list": PLAIN.replace(b"1.000 ", b"1.000 <!-- 3.000 -->"),
    "a blank line and a mark first": b"\xef\xbb\xbf\r\n" + PLAIN,
    "UTF-16 declared as UTF-8": PLAIN.decode().encode("utf-16"),
    "Windows-1250": PLAIN.decode().replace("utf-8", "windows-1250").encode("cp1250"),
    "Windows-1250 declared as UTF-8": PLAIN.decode().encode("cp1250"),
    "a stray byte": PLAIN.replace(b"<d:coreData>", b"<d:coreData><!--\xb0-->"),
    "as-found data in a condition": dcc(
        measurement(
            result(REFERENCE, INDICATED, ERROR), before=before_adjustment(element("data", OTHER))
        )
    ),
    "an as-found measurement first": dcc(
        measurement(result(OTHER), before=before_adjustment()),
        measurement(result(REFERENCE, INDICATED, ERROR)),
    ),
    "coefficients first": dcc(
        measurement(result(quantity("", real("1", V, "1"))), result(REFERENCE, INDICATED, ERROR))
    ),
    "in a PDF": in_pdf(**{"notes.xml": b"<notes/>", "twin": PLAIN}),
    "in a PDF that forbids editing": in_pdf("", twin=PLAIN),
}


@pytest.mark.parametrize("form", SAME)
def test_every_way_of_writing_a_table_reads_the_same(read, form):
    assert read(SAME[form]) == EXPECTED


@pytest.mark.parametrize(
    ("inner", "expanded", "factor", "warning"),
    [
        (si("standardMUXMLList", valueStandardMUXMLList="0.002"), "0.002", "1", "k = 1"),
        (
            si(
                "coverageIntervalMUXMLList",
                valueStandardMUXMLList="0.002",
                intervalMinXMLList="-0.003 -0.015",
                intervalMaxXMLList="0.007 -0.005",
            ),
            "0.005",
            "2.5000",
            "coverage intervals",
        ),
    ],
)
def test_other_statements_of_uncertainty_keep_u(read, inner, expanded, factor, warning):
    uncertainty = si("measurementUncertaintyUnivariateXMLList", inner)
    errors = si("realListXMLList", uncertainty, valueXMLList="0.002 -0.010", unitXMLList=V)
    columns = read(with_error(errors))["columns"]
    assert columns["expanded_uncertainty"] == [expanded] * 2
    assert columns["coverage_factor"] == [factor] * 2
    assert warning in read.warnings.getvalue()


def test_a_relative_uncertainty_is_made_absolute(read):
    relative = element(
        "relativeUncertainty",
        element("relativeUncertaintySingle", "<s:value>0.5</s:value><s:unit>\\percent</s:unit>"),
    )
    content = table(REFERENCE, quantity("measuredValue", vector("2 -4", V) + relative))
    assert read(content)["columns"]["expanded_uncertainty"] == ["0.01", "0.02"]


def test_the_references_uncertainty_is_not_the_results(read):
    content = table(quantity("referenceValue", vector("1 5", V, "0.1")), INDICATED)
    assert "expanded_uncertainty" not in read(content)["columns"]


def test_an_invalid_file_with_a_usable_table_is_read_with_a_warning(read):
    content = table(REFERENCE, INDICATED, ERROR, quantity("", vector("n/a", V)))
    found = read(content.replace(b"uniqueIdentifier", b"identifier"))
    assert found["columns"] == EXPECTED["columns"]
    assert "no unique identifier" in read.warnings.getvalue()


REFUSED = {
    "is empty": b" \n",
    "neither XML nor PDF": b"PK\x03\x04",
    "XML is damaged": PLAIN[:-30],
    "starts with “html”": b"<html/>",
    "no numeric results": dcc(measurement(result())),
    "differ in length": with_error(vector("1 2 3", V)),
    "2 values but 3 entries": with_error(vector("1 2", V, "1 1 1")),
    "“1..2” is not a number": with_error(vector("1..2 2", V)),
    "“1e999” is not a number": with_error(vector("1e999 2", V)),
    "mixes the units": with_error(vector("1 2", rf"{V} \ampere")),
    "nested too deeply": table("<d:list>" * 1500 + "</d:list>" * 1500),
    "no Digital Calibration Certificate attached": in_pdf(),
    "protected by a password": in_pdf("secret", twin=PLAIN),
    "PDF is damaged": in_pdf(twin=PLAIN)[:60],
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(read, cause):
    with pytest.raises(CommandError, match=cause):
        read(REFUSED[cause])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY e "text">]', '[<!ENTITY e SYSTEM "{own}">]', 'SYSTEM "{own}"']
)
def test_entities_are_never_expanded(read, tmp_path, doctype, encoding):
    (own := tmp_path / "own.dtd").write_text('<!ENTITY e "text">')
    text = PLAIN.decode().replace("Č-1", "&e;")
    text = text.replace("?>", f"?><!DOCTYPE x {doctype.format(own=own.as_uri())}>")
    with pytest.raises(CommandError, match="entities"):
        read(text.encode(encoding))


def test_the_command_needs_no_database(tmp_path):
    environment = {**os.environ, "CALIBRATION_LAB_DATA": str(tmp_path / "data")}
    environment.pop("DJANGO_SETTINGS_MODULE", None)
    command = [sys.executable, ASSETS / "manage.py", "read_dcc", "-"]
    done = subprocess.run(command, input=PLAIN, capture_output=True, env=environment, check=True)
    assert (json.loads(done.stdout), done.stderr) == (EXPECTED, b"")
    assert not (tmp_path / "data").exists()
