"""The pages that add, change and remove a channel, part or property of equipment or of a type."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibration_lab.pages.forms import ReasonForm, RecordForm, form_page
from calibration_lab.pages.parts import Action, allowed
from calibration_lab.people.access import Permission, user_of

from ..removal import removal_page


@dataclass(frozen=True)
class DetailPages:
    """`owner_field` is the details' key to the `owner`, and `forms` has a form for each kind."""

    owner: Any
    owner_field: str
    forms: Mapping[str, Any]
    save: Callable[..., object]
    remove: Callable[..., object]
    removal_route: str

    def _found(self, pk: int, kind: str, detail_pk: int | None) -> tuple[Any, Any]:
        if kind not in self.forms:
            raise Http404
        model, owner = self.forms[kind].Meta.model, get_object_or_404(self.owner, pk=pk)
        if detail_pk is None:
            return owner, model(**{self.owner_field: owner})
        return owner, get_object_or_404(model, pk=detail_pk, **{self.owner_field: owner})

    def editing(
        self, request: HttpRequest, pk: int, kind: str, detail_pk: int | None
    ) -> HttpResponse:
        owner, detail = self._found(pk, kind, detail_pk)

        def save(form: RecordForm) -> Any:
            by, version = user_of(request), form.edited_version
            self.save(by=by, detail=detail, values=form.values, version=version)
            return owner

        actions = []
        if detail_pk is not None:
            url = reverse(self.removal_route, args=[pk, kind, detail_pk])
            actions = allowed(request, [Action(_("Remove"), url, Permission.EDIT_REGISTERS)])
        return form_page(
            request,
            self.forms[kind],
            save,
            instance=detail,
            title=f"{capfirst(detail._meta.verbose_name)}: {owner}",
            back=owner.get_absolute_url(),
            context={"actions": actions},
        )

    def removal(self, request: HttpRequest, pk: int, kind: str, detail_pk: int) -> HttpResponse:
        owner, detail = self._found(pk, kind, detail_pk)

        def save(form: ReasonForm) -> Any:
            self.remove(by=user_of(request), detail=detail, **form.cleaned_data)
            return owner

        name = getattr(detail, "name_with_unit", detail)
        return removal_page(request, save, what=f"{detail._meta.verbose_name} {name}", source=owner)
