"""The page on which a manager copies a shared part, a test or terms into a draft."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.forms import form_page
from calibration_lab.people.access import Permission, requires, user_of

from ..procedures.checks.wellformed import usable_part
from ..procedures.definition import Definition
from ..procedures.inclusion import include_from_version, include_shared_part, offered_parts
from ..procedures.models import ProcedureVersion
from ..procedures.single_tests import MAIN, single_tests
from .forms import current_versions
from .pages import section_url
from .sections import SECTIONS, section_named

# Before a test's name, since the main test's is empty and a form takes that for no choice.
_TEST = "test:"


def _titles(definition: Definition) -> dict[str, str]:
    main = str(definition.test_label or _("Main test"))
    return {MAIN: main} | {test.name: str(test.title) for test in definition.tests if test.name}


class IncludeForm(forms.Form):
    """Without a `source`, it offers the shared parts."""

    part = forms.ChoiceField(label=_("Shared part"))
    tests = forms.MultipleChoiceField(
        label=_("Whole tests"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Each becomes a further test. Take along the side tests that it uses."),
    )
    terms = forms.MultipleChoiceField(
        label=_("Terms of the budget"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Each comes with the parameters, formulas and standards that it needs."),
    )
    into = forms.ChoiceField(label=_("Test that gets the terms"), required=False)
    keep_own = forms.BooleanField(
        label=_("Where the draft has something else under the same name, keep the draft's"),
        required=False,
    )

    def __init__(
        self, *args: Any, draft: Definition, source: Definition | None, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        fields: Any = self.fields
        fields["into"].choices = list(_titles(draft).items())
        if not draft.tests:
            del fields["into"]
        if source is None:
            parts = sorted((str(title), name) for name, title in offered_parts().items())
            fields["part"].choices = [("", "–"), *((name, title) for title, name in parts)]
            del fields["tests"], fields["terms"]
            return
        del fields["part"]
        titles = _titles(source)
        fields["tests"].choices = [(_TEST + name, title) for name, title in titles.items()]
        fields["terms"].choices = [
            (
                f"{name}.{item.name}",
                f"{titles[name] + ': ' if source.tests else ''}{item.title} ({item.name})",
            )
            for name, test in single_tests(source).items()
            for item in test.inputs
        ]


@requires(Permission.MANAGE)
def include(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(ProcedureVersion.objects.select_related("procedure"), pk=pk)
    draft, sources = usable_part(version.content)[0], current_versions()
    source = sources.get(request.GET.get("source", ""))
    section = section_named(request.GET.get("back", "")) or SECTIONS["model"]
    edited = [] if section.test is None else draft.tests[section.test : section.test + 1]

    def save(form: IncludeForm) -> str:
        values = {"by": user_of(request), "version": version, **form.cleaned_data}
        if source is None:
            include_shared_part(**values)
            return section_url(version, section.slug)
        values["tests"] = [name.removeprefix(_TEST) for name in values["tests"]]
        include_from_version(source=source, **values)
        return section_url(version, "tests" if values["tests"] else section.slug)

    return form_page(
        request,
        IncludeForm,
        save,
        title=f"{_('Include a shared part or a test')}: {version}",
        submit=_("Include"),
        done=_("Included as a copy. Add any new inputs to the model's equations."),
        back=section_url(version, section.slug),
        template="editor/include.html",
        context={"sources": sources, "source": source, "section": section},
        draft=draft,
        source=source.definition if source else None,
        initial={"into": edited[0].name if edited else MAIN},
    )
