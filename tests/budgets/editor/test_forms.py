import pytest
from django.urls import reverse

from budgets.editor import labels
from budgets.editor.commands import command
from budgets.editor.sections import SECTIONS, sections_of_test
from budgets.editor.typed import from_text
from budgets.procedures import versions
from budgets.procedures.library import library_codes, library_definition, stored_form
from budgets.procedures.shapes import ROOT, shape_at
from calibration_lab.laboratory.demo import laboratory_and_people
from calibration_lab.startup.demo import Demo
from tests.support.procedures import EditorForm, gauge


@pytest.fixture
def people(db):
    laboratory_and_people(demo := Demo())
    return demo.users


@pytest.fixture
def manager(people, client_as):
    return client_as(people["manager"])


@pytest.fixture
def draft(people):
    return versions.import_procedure(by=people["manager"], content=gauge())


def stored(version):
    version.refresh_from_db()
    return version.content


def shapes(shape=ROOT):
    yield shape
    inside = [member.shape for member in shape.members.values()] + [shape.inner] * bool(shape.inner)
    for inner in inside:
        yield from shapes(inner)


def test_every_field_and_coded_value_of_the_format_has_its_words_in_both_languages():
    missing = set()
    for shape in shapes():
        missing |= {
            c
            for c in shape.choices
            if isinstance(c, str) and not labels.choice_label(c, shape.model)
        }
        for name in shape.members if shape.kind == "group" else ():
            words = labels.wording(shape.model, name)
            if not (words.label.en and words.label.cs) or bool(words.help.en) != bool(
                words.help.cs
            ):
                missing.add(f"{shape.model.__name__}.{name}")
    assert missing == set(), "Add these to budgets/editor/fields.toml."


@pytest.mark.parametrize("code", library_codes())
def test_a_library_procedure_survives_every_form_unchanged(people, manager, code):
    """Every other one in Czech, whose forms show decimal commas."""
    user = people["manager"]
    user.language = ("en", "cs")[library_codes().index(code) % 2]
    user.save()
    draft = versions.create_procedure(by=user, code="copy", source=code)
    tests = range(len(draft.content.get("tests", ())))
    slugs = [*SECTIONS, *(one.slug for test in tests for one in sections_of_test(test))]
    for slug in slugs:
        if slug in ("tables", "tests") and slug not in draft.content:
            continue
        assert EditorForm(manager, draft, slug).send().status_code == 302
    assert stored(draft) == {**stored_form(library_definition(code)), "code": "copy"}


def test_a_draft_is_saved_with_its_mistakes_and_shows_them_at_their_fields(manager, draft):
    typed = {"inputs.2.half_width": "resoluton / 2", "inputs.2.degrees_of_freedom": "many"}
    assert EditorForm(manager, draft, "model").send(typed).status_code == 302
    form = EditorForm(manager, draft, "model")
    assert typed.items() <= dict(form.values()).items()
    assert "Did you mean “resolution”?" in form.errors_at("inputs.2.half_width")[0]
    assert form.errors_at("inputs.2.degrees_of_freedom") == ["“many” is not a number."]
    assert form.page.xpath("//details[@open]/@id") == ["inputs.2"]
    for url in ("procedure_version", "procedure_export"):
        assert manager.get(reverse(url, args=[draft.pk])).status_code == 200


def test_rows_are_added_moved_and_removed(manager, draft):
    def names_after(*do):
        EditorForm(manager, draft, "model").send({"do": command(*do)})
        return [row["name"] for row in stored(draft)["inputs"]]

    assert names_after("up", "inputs", 1) == ["reference", "indicated", "d_res"]
    assert names_after("stated", "d_zero") == ["reference", "indicated", "d_res", "d_zero"]
    assert names_after("remove", "inputs", 2) == ["reference", "indicated", "d_zero"]
    assert names_after("add", "inputs") == ["reference", "indicated", "d_zero", ""]


@pytest.mark.parametrize(
    "do",
    ["5", "[]", '["add"]', '["add", "roles"]', '["remove", "inputs", 9]', '["up", "model", 0]',
     '["add", "inputs", "x"]', '["remove", "inputs", "x"]', '["add", ["inputs"]]', '["go", 1]'],
)  # fmt: skip
def test_a_button_that_makes_no_sense_only_saves(manager, draft, do):
    before = draft.content
    assert EditorForm(manager, draft, "model").send({"do": do}).status_code == 302
    assert stored(draft) == before


def test_two_editors_never_overwrite_each_other(manager, draft):
    first, second, elsewhere = (
        EditorForm(manager, draft, s) for s in ("model", "model", "general")
    )
    first.send({"inputs.2.half_width": "resolution / 4"})
    refused = second.send({"inputs.2.symbol": "δp_res"})
    assert refused.status_code == 409
    assert 'value="δp_res"' in refused.text
    assert "resolution / 4" in refused.text
    assert elsewhere.send({"source": "EURAMET cg-17"}).status_code == 302
    content = stored(draft)
    assert (content["inputs"][2]["half_width"], content["source"]) == (
        "resolution / 4",
        "EURAMET cg-17",
    )
    assert "symbol" not in content["inputs"][2]


def test_a_submitted_version_and_other_roles_get_a_form_that_only_shows(people, client_as, draft):
    opened = EditorForm(client_as(people["manager"]), draft, "general")
    versions.submit_version(by=people["manager"], version=draft)
    assert opened.send({"source": "late"}).status_code == 409
    shown = EditorForm(client_as(people["technician"]), draft, "general")
    assert shown.form.xpath("fieldset/@disabled")
    assert shown.send({"source": "late"}).status_code == 403
    assert "source" not in stored(draft)


def test_trying_shows_results_and_budgets_but_never_fills_in_what_is_expected(manager, draft):
    EditorForm(manager, draft, "example").send({"do": command("add", "example", "expected")})
    form = EditorForm(manager, draft, "example")
    form.send({"do": command("remove", "example", "expected", 0)})
    form = EditorForm(manager, draft, "example")
    assert "(0.065\xa0±\xa00.044)" in form.page.xpath("string(//details[@class='budget'])")
    assert [value for _, value in form.values() if value in ("0.065", "0.044")] == []


def test_text_stays_text(manager, draft):
    text = '</textarea><b id="injected">"'
    EditorForm(manager, draft, "model").send({"model": text, "inputs.0.name": text})
    for slug in SECTIONS:
        assert EditorForm(manager, draft, slug).page.xpath("//*[@id='injected']") == []
    assert stored(draft)["model"] == text


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("6,05; 6,10;6,05;", ["6,05", "6,10", "6,05"]),
        ("6,05\n6,10\n", ["6,05", "6,10"]),
        ("6,05\t6,10", ["6,05", "6,10"]),
        ("6,05 6,10", ["6,05", "6,10"]),
        ("6.05, 6.10", ["6.05", "6.10"]),
        ("1 000,5; 1 000,6", ["1 000,5", "1 000,6"]),
        ("6,05,6,10", ["6,05,6,10"]),
    ],
)
def test_readings_are_split_as_people_type_and_paste_them(text, readings):
    assert from_text(text, shape_at(("example", "points", 0, "readings", "x"))) == readings
