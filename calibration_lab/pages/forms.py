"""Forms that parse, hand their values to one service, and show its refusal in place."""

from collections.abc import Callable
from datetime import date
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from ..audit.changes import LONGEST_REASON
from ..database.records import record_version
from ..units import describe_unit
from .screening import screen, tidied_data

Form = TypeVar("Form", bound=forms.BaseForm)


class MarkedField(forms.BoundField):
    """The field of every form, by way of the renderer. It screens what was typed, and tells a
    screen reader of a required field also where the browser does not enforce it."""

    def __init__(self, form: forms.BaseForm, field: forms.Field, name: str) -> None:
        super().__init__(form, field, name)
        screen(field)

    @property
    def data(self) -> Any:
        return tidied_data(self.field, super().data)

    def build_widget_attrs(self, attrs: Any, widget: Any = None) -> Any:
        attrs = super().build_widget_attrs(attrs, widget)
        is_single = not (self.use_fieldset or (widget or self.field.widget).is_hidden)
        if self.is_required and is_single and not attrs.get("required"):
            attrs["aria-required"] = "true"
        return attrs

    @property
    def is_required(self) -> bool:
        """Not in a spare row of a table, which may stay empty."""
        return self.field.required and not (self.field.disabled or self.form.empty_permitted)


class Renderer(TemplatesSetting):
    bound_field_class = MarkedField
    form_template_name = "calibration_lab/form_fields.html"
    field_template_name = "calibration_lab/form_field.html"


class DateInput(forms.DateInput):
    input_type = "date"

    def format_value(self, value: Any) -> Any:
        return value.isoformat() if isinstance(value, date) else value


class UnitInput(forms.TextInput):
    """Offers common units, whose signs are hard to type, and says what the typed one means."""

    template_name = "calibration_lab/unit_input.html"
    COMMON = (
        *("°C", "K", "%", "Ω", "µV", "mV", "V", "mA", "Pa", "hPa", "kPa", "bar"),
        *("m/s", "mm", "g", "kg", "kg/m³", "mm²/s", "mPa·s"),
    )

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        own = {"list": f"{name}-common", "data-meaning": reverse("unit_meaning")}
        context = super().get_context(name, value, {**(attrs or {}), **own})
        return {**context, "units": self.COMMON, "meaning": describe_unit((value or "")[:60])}


class RecordForm(forms.ModelForm[Any]):
    """Takes its fields from a model, but leaves validating and saving the record to a service."""

    version = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance._state.adding:
            self.initial["version"] = record_version(self.instance)
        if external := self.fields.get("external_id"):
            external.help_text = _("Its number in another system, such as your accounts. Optional.")
        for field in self.fields.values():
            if isinstance(field, forms.DateField):
                field.widget = DateInput()
            elif isinstance(field.widget, forms.Textarea) and field.widget.attrs["rows"] == "10":
                field.widget.attrs["rows"] = 3

    def _post_clean(self) -> None:
        pass

    @property
    def values(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self._meta.fields or ()}

    @property
    def edited_version(self) -> str | None:
        return self.cleaned_data["version"] or None


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=LONGEST_REASON, widget=forms.Textarea({"rows": 3}))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"].label = _("Reason")


def show_refusal(form: forms.BaseForm, error: ValidationError) -> None:
    """At its field where the form shows one, and otherwise above the form."""
    for name, problems in error.update_error_dict({}).items():
        shown = name in form.fields and not form[name].is_hidden
        form.add_error(name if shown else NON_FIELD_ERRORS, ValidationError(problems))


def form_page(
    request: HttpRequest,
    form_class: type[Form],
    save: Callable[[Form], Any],
    *,
    title: Any,
    submit: Any = None,
    back: str = "",
    done: Any = None,
    template: str = "calibration_lab/form.html",
    context: dict[str, Any] | None = None,
    **form_options: Any,
) -> HttpResponse:
    """`save` returns where to go next: a record or an address. `done` may be a function of it."""
    data = (request.POST, request.FILES) if request.method == "POST" else (None, None)
    form = form_class(*data, **form_options)
    if form.is_valid():
        try:
            target = save(form)
        except ValidationError as error:
            show_refusal(form, error)
        else:
            messages.success(request, done(target) if callable(done) else done or _("Saved."))
            return redirect(target)
    if hasattr(form_options.get("instance"), "get_absolute_url"):
        back = form_options["instance"].get_absolute_url()
    shown = {"form": form, "title": title, "submit": submit or _("Save"), "back": back}
    status = 400 if form.errors else 200
    return render(request, template, {**shown, **(context or {})}, status=status)
