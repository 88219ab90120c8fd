"""Tests, summaries, look-up tables and reports, as their author meets them."""

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from budgets.editor.commands import command
from budgets.editor.differences import differences
from budgets.editor.sections import SECTIONS, sections_of_test
from budgets.editor.typed import cells_from_text, from_text
from budgets.procedures import versions
from budgets.procedures.checks import examine
from budgets.procedures.checks.wellformed import draft_content
from budgets.procedures.definition import Definition
from budgets.procedures.editions import misfits
from budgets.procedures.exchange import from_toml, to_toml
from budgets.procedures.shapes import shape_at
from calibration_lab.errors import dotted
from calibration_lab.laboratory.demo import laboratory_and_people
from calibration_lab.startup.demo import Demo
from tests.support.procedures import EditorForm, both, gauge, gauge_with_tests

WORDS = both("Sample", "Vzor")
SIDE = "tests[0]"


def found(content):
    return [(dotted(m.path), m.code) for m in examine(draft_content(content)).mistakes]


def test_a_procedure_with_a_side_test_a_table_and_a_report_is_ready_and_survives_export():
    content = draft_content(gauge_with_tests())
    findings = examine(content)
    assert (findings.mistakes, findings.warnings, findings.trial.failures) == ([], [], [])
    assert from_toml(to_toml(content)) == content


MISTAKES = [
    ({"tests__0__summaries__0__of": "indicated_z"}, f"{SIDE}.summaries[0].of", "unknown_name"),
    ({"tests__0__summaries__0__of": "E"}, f"{SIDE}.summaries[0].of", "unknown_name"),
    ({"tests__0__summaries__0__of": "scatter"}, f"{SIDE}.summaries[0].of", "circular"),
    ({"tests__0__summaries__0__alike": "d_res"}, f"{SIDE}.summaries[0].alike", "unknown_name"),
    ({"tests__0__summaries__0__otherwise": "x"}, f"{SIDE}.summaries[0].otherwise", "unknown_name"),
    ({"inputs__3__unit": "K", "model": "E = indicated - reference + d_res + d_rep * 0"},
     "inputs[3].standard_uncertainty", "units"),
    ({"summaries__1": {"name": "scatter", "of": "1"}}, f"{SIDE}.summaries[0].name", "duplicate"),
    ({"tests__0__inputs__0__unit": "kPa"}, f"{SIDE}.inputs[0].unit", "differs"),
    ({"tests__0__inputs__0__shared": True}, f"{SIDE}.inputs[0].shared", "differs"),
    ({"parameters": [{"name": "t"}], "tests__0__parameters": [{"name": "t", "per": "point"}]},
     f"{SIDE}.parameters[0].per", "differs"),
    ({"tests__0__label": {"en": "Repeatability"}}, f"{SIDE}.label.cs", "translation"),
    ({"tests__1": {"name": "repeatability", "label": WORDS}}, "tests[1].name", "duplicate"),
    ({"tests__0__model": "x = indicated"}, f"{SIDE}.result", "result"),
    ({"tests__0__least_uncertainty": "1"}, f"{SIDE}.least_uncertainty", "side_test"),
    ({"tests__0__outputs__0__uncertainty": True}, f"{SIDE}.outputs[0].uncertainty", "column"),
    ({"tests__0__outputs__0__name": "spread"}, f"{SIDE}.outputs[0].name", "unknown_name"),
    ({"tests__0__applies_to": ["presure"]}, f"{SIDE}.applies_to[0]", "unknown_name"),
    ({"inputs__2__half_width": "E_U"}, "inputs[2].half_width", "too_early"),
    ({"inputs__2__half_width": "largest_U"}, "inputs[2].half_width", "too_early"),
    ({"inputs__2__half_width": "error_span"}, "inputs[2].half_width", "too_early"),
    ({"least_uncertainty": "2 * E_u"}, "least_uncertainty", "too_early"),
    ({"inputs__2__half_width": "worst", "summaries__1": {"name": "worst", "of": "E"}},
     "summaries[1].of", "circular"),
    ({"tolerance__classes__0__formula": "tolerance_limit"},
     "tolerance.classes[0].formula", "too_early"),
    ({"inputs__2__freedom": "indicated_n"}, "inputs[2].freedom", "unknown_name"),
    ({"outputs__1__decimals": 2, "outputs__1__digits": 2}, "outputs[1].digits", "column"),
    ({"reports__0__columns__0__formula": "twice"}, "reports[0].columns[0].formula", "unknown_name"),
    ({"reports__0__columns__1__unit": "K"}, "reports[0].columns[1].formula", "units"),
    ({"tables__0__rows__1": ["10", "x", ""]}, "tables[0].rows", "table"),
    ({"tables__0__rows__1": ["10", "1"]}, "tables[0].rows", "table"),
    ({"tables__0__rows__1": ["5", "1", "2"]}, "tables[0].rows", "table"),
    ({"tables__0__argument_unit": "K"}, "formulas[0].formula", "units"),
    ({"tables__0__unit": "K"}, "formulas[0].unit", "units"),
    ({"formulas__0__column": "3"}, "formulas[0].column", "table"),
    ({"formulas__0__table": "limitz"}, "formulas[0].table", "unknown_name"),
    ({"formulas__0__each_piece": "standard"}, "formulas[0].each_piece", "unknown_name"),
    ({"parameters": [{"name": "f", "unit": "s"}], "frequency": "f"}, "frequency", "units"),
    ({"joins_series": True}, "joins_series", "series"),
    ({"example__points__1__test": "repeat"}, "example.points[1].test", "unknown_name"),
    ({"example__points__0__equipment": {"standard": ["standard.2"]}},
     "example.points[0].equipment.standard", "unknown_name"),
    ({"example__equipment__standard.2": {}}, "example.equipment.standard.2", "equipment"),
    ({"roles__0__pieces": True}, "example.equipment.standard", "equipment"),
    ({"example__equipment__standard__certificate__bands": [{"low": "50", "high": "40"}]},
     "example.equipment.standard.certificate.bands[0].high", "range"),
    ({"example__channels__0__limits": [{"low": "0"}]},
     "example.channels[0].limits[0].absolute", "missing"),
    ({"example__expected__1__output": "E"}, "example.expected[1].output", "unknown_name"),
]  # fmt: skip


@pytest.mark.parametrize(("changes", "field", "code"), MISTAKES, ids=[one[1] for one in MISTAKES])
def test_a_mistake_is_found_at_its_field(changes, field, code):
    mistakes = found(gauge_with_tests(**changes))
    assert (field, code) in mistakes
    assert len(mistakes) <= 2


def test_a_further_test_with_a_result_is_examined_like_the_main_one():
    keys = ("model", "result", "inputs", "outputs", "nominal")
    second = {"name": "second", "label": WORDS, **{key: gauge()[key] for key in keys}}
    second["inputs"][1]["measured_with"] = "other"
    roles = [{"name": name, "label": WORDS} for name in ("standard", "other", "idle")]
    findings = examine(gauge_with_tests(tests__1=second, roles=roles))
    assert findings.mistakes == []
    assert [dotted(one.path) for one in findings.warnings] == ["roles[2].standard"]
    second["inputs"][2]["half_width"] = "d_rep"
    assert found(gauge_with_tests(tests__1=second, roles=roles)) == [
        ("tests[1].inputs[2].half_width", "unknown_name")
    ]


def test_joined_series_give_their_names_to_formulas():
    series = [{"name": name, "label": WORDS} for name in ("up", "down")]
    width = "abs(indicated_up - indicated_down) + indicated_up_s * indicated_down_count"
    content = gauge(series=series, inputs__2__half_width=width)
    assert found({**content, "joins_series": True}) == []
    assert {code for _field, code in found(content)} == {"unknown_name"}


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({"tests__0__instructions": WORDS}, []),
        ({"tests": []}, ["Repeatability"]),
        ({"tests__0__inputs__0__name": "shown"}, ["Gauge"]),
        ({"roles__0__pieces": True}, ["Standard gauge"]),
    ],
)
def test_a_new_edition_must_have_a_place_for_what_each_test_has(changes, lost):
    old, new = (Definition.model_validate(gauge_with_tests(**one)) for one in ({}, changes))
    assert [text.en.split(" is not")[0] for text in misfits(old, new, old.example)] == lost


def test_a_tables_empty_cells_keep_their_places_and_a_formulas_commas_stay():
    typed = "0,5\t\t1 000\n\n2; 1e-3;\n5 6 7"
    assert cells_from_text(typed) == [["0.5", "", "1000"], ["2", "1e-3", ""], ["5", "6", "7"]]
    shape = shape_at(("nominal", "formulas"))
    assert from_text("min(span, range_max); span", shape) == ["min(span, range_max)", "span"]


def test_a_change_in_a_test_is_told_in_the_editors_words():
    changed = gauge_with_tests(tests__0__summaries__0__over="run")
    (difference,) = differences(gauge_with_tests(), changed)
    assert difference.label.startswith("Further tests › repeatability › Summaries of points")
    assert (difference.old, difference.new) == ("the same channel", "the whole run")


@pytest.fixture
def manager(db):
    laboratory_and_people(demo := Demo())
    return demo.users["manager"]


def stored(version):
    version.refresh_from_db()
    return version.content


def test_a_side_test_is_written_on_pages_of_its_own(manager, client_as):
    client, draft = client_as(manager), versions.import_procedure(by=manager, content=gauge())
    added = EditorForm(client, draft, "tests").send({"do": command("add", "tests")})
    assert "/parts/test-1-general/" in added.url
    EditorForm(client, draft, "test-1-general").send({"tests.0.name": "repeatability"})
    EditorForm(client, draft, "test-1-model").send({"do": command("add", "tests", 0, "summaries")})
    typed = {"tests.0.summaries.0.name": "scatter", "tests.0.summaries.0.of": "2 * share"}
    EditorForm(client, draft, "test-1-model").send(typed)
    form = EditorForm(client, draft, "test-1-model")
    assert form.errors_at("tests.0.summaries.0.of") == ["“share” is not known here."]
    form.send({"do": command("parameter", "share")})
    summary = {"name": "scatter", "of": "2 * share"}
    test = {"name": "repeatability", "parameters": [{"name": "share"}], "summaries": [summary]}
    assert stored(draft) == {**draft_content(gauge()), "tests": [test]}
    review = client.get(reverse("procedure_version", args=[draft.pk]))
    assert "/parts/test-1-general/#tests.0.label.cs" in review.text

    late = EditorForm(client, draft, "test-1-model")
    EditorForm(client, draft, "tests").send({"do": command("remove", "tests", 0)})
    refused = late.send({"tests.0.summaries.0.of": "3 * share"})
    assert (refused.status_code, 'value="3 * share"' in refused.text) == (409, True)
    assert "tests" not in stored(draft)
    assert client.get(late.url).url.endswith("/parts/tests/")


def test_an_example_takes_several_channels_for_a_role_and_survives_every_page(
    manager, client_as, settings
):
    content = gauge_with_tests(example__points__1__equipment={"standard": []})
    client, draft = client_as(manager), versions.import_procedure(by=manager, content=content)
    form = EditorForm(client, draft, "example")
    assert "example.points.1.readings.reference" not in dict(form.values())
    (button,) = form.page.xpath("//button[.='Add a channel: Standard gauge']/@value")
    form.send({"do": button})
    example = content["example"]
    example["equipment"] = {"standard.1": example["equipment"]["standard"], "standard.2": {}}
    for slug in [*SECTIONS, *(one.slug for one in sections_of_test(0))]:
        assert EditorForm(client, draft, slug).send().status_code == 302
    assert stored(draft) == draft_content(content)

    settings.DATA_UPLOAD_MAX_NUMBER_FIELDS = len([*EditorForm(client, draft, "example").values()])
    form = EditorForm(client, draft, "example")
    assert form.form.xpath("fieldset/@disabled")
    assert "more fields than a form can send" in form.page.text_content()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('include = "rooms"', "no shared part “rooms”. The parts are: .*room"),
        ('include = "../glass-thermometer"', "no shared part"),
        ("include = 5", "give the name of a shared part"),
        ('include = [["room"]]', "give the name of a shared part"),
        ("roles = [{ include = { a = 1 } }]", "give the name of a shared part"),
        ('roles = [{ include = "room" }]', "“room” has no “roles”"),
        ('conditions = [{ include = "room", name = "air" }]', "has no “conditions.air”"),
        ('part.title = [{ include = "room" }]', "has no “part.title”"),
        ('include = "room"\nconditions = [{ name = ["a"] }]', "Give a single text"),
        ('include = "room"\nconditions = 5', "Give a list"),
        ("tests = [5, { include = true }]", "give the name of a shared part"),
        ("a" + ".a" * 900 + " = 1", "cannot be read|no text or number|no such key"),
    ],
    ids=range(12),
)
def test_a_file_with_a_wrong_include_is_refused_with_the_cause(text, message):
    least = 'code = "a"\ntitle.en = "A"\nmodel = "y = x"\nresult = "y"\n'
    with pytest.raises(ValidationError, match=message):
        from_toml(f"{least}{text}".encode())
