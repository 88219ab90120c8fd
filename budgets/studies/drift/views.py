from functools import partial

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.numbers import format_number, labelled, with_unit
from calibration_lab.pages.choosers import Chooser
from calibration_lab.pages.forms import form_page
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, Status, buttons, record_page
from calibration_lab.people.access import Permission, requires, user_of
from instruments.equipment.models import Channel, Equipment, Property

from ..pages import CREATED, SYNTHETIC, TITLE, export_or_page
from ..report import Link, Note, Report, Section, Table
from . import services
from .analysis import analyse
from .forms import DriftStudyForm, HistoryEntryForm
from .history import history_of
from .models import DriftStudy, HistoryEntry
from .report import drift_report, drift_sections

STUDIES = Listing[DriftStudy](
    title=_("Drift and intervals"),
    columns=[
        TITLE,
        Column(_("Equipment"), lambda study: study.channel.equipment),
        Column(_("Status"), lambda study: Status(_("adopted"), "good") if study.is_final else ""),
        SYNTHETIC,
        CREATED,
    ],
    order="-created_on",
    search=["search_text", "channel__equipment__search_text"],
    empty=_("No drift study yet. Start one here, or on the Drift tab of an instrument's card."),
)


class EquipmentChoice(forms.Form):
    equipment = forms.ModelChoiceField(
        label=_("Equipment"), queryset=Equipment.objects.all(), widget=Chooser("equipment_choices")
    )


@requires(Permission.READ)
def study_list(request: HttpRequest) -> HttpResponse:
    new = Action(_("New study"), reverse("drift_choose"), Permission.MEASURE, primary=True)
    return STUDIES.page(
        request, DriftStudy.objects.select_related("channel__equipment"), actions=[new]
    )


@requires(Permission.READ)
def choose(request: HttpRequest) -> HttpResponse:
    form = EquipmentChoice(request.POST or None)
    if form.is_valid():
        return redirect("equipment_drift", form.cleaned_data["equipment"].pk)
    context = {"form": form, "title": _("Drift and intervals"), "submit": _("Show")}
    return render(
        request, "calibration_lab/form.html", context | {"back": reverse("drift_studies")}
    )


def _live_report(request: HttpRequest, channel: Channel) -> Report:
    history = history_of(channel)
    add = Action(
        _("Add an earlier result or an adjustment"),
        reverse("history_entry_new", args=[channel.pk]),
        Permission.MEASURE,
    )
    save = Action(
        _("Save as a study"),
        reverse("drift_study_new", args=[channel.pk]),
        Permission.MEASURE,
        primary=True,
    )
    nothing = Note(_("There is no calibration to study yet."))
    first, *others = [Section("", [nothing])]
    if history.calibrations:
        first, *others = drift_sections(
            history, analyse(history, **services.present_interval_values(channel))
        )
    controls = buttons(request, add, *[save] * bool(history.calibrations))
    heading = ": ".join(filter(None, (str(_("Trend")), channel.name)))
    entries = [
        [
            Link(str(_("Edit")), reverse("history_entry_edit", args=[e.pk])),
            e.made_on,
            e.label,
            e.was_adjusted,
            e.is_void,
        ]
        for e in channel.history_entries.order_by("-made_on")
        if e.is_void or not e.points
    ]
    title = str(_("Adjustments and void entries"))
    headings = [_("Entry"), _("Date"), _("Note"), _("Adjusted"), _("Void")]
    others += [Section(title, [Table(title, headings, entries)])] * bool(entries)
    return Report("", [], [Section(heading, first.parts, controls), *others])


@requires(Permission.READ)
def of_equipment(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_object_or_404(Equipment, pk=pk)
    saved = DriftStudy.objects.filter(channel__equipment=equipment).select_related(
        "channel__equipment"
    )
    return record_page(
        request,
        equipment,
        template="studies/study.html",
        tab="drift",
        reports=[_live_report(request, channel) for channel in equipment.channels.all()],
        after=STUDIES.panel(request, saved.order_by("-pk"), title=_("Saved studies")),
    )


@requires(Permission.MEASURE)
def edit_entry(request: HttpRequest, pk: int | None = None, channel_pk: int = 0) -> HttpResponse:
    entry = None if pk is None else get_object_or_404(HistoryEntry, pk=pk)
    channel = entry.channel if entry else get_object_or_404(Channel, pk=channel_pk)

    def save(form: HistoryEntryForm) -> HistoryEntry:
        values = {**form.values, "channel": channel}
        return services.save_entry(
            by=user_of(request), entry=entry, values=values, version=form.edited_version
        )

    back = reverse("equipment_drift", args=[channel.equipment_id])
    return form_page(
        request,
        HistoryEntryForm,
        save,
        instance=entry,
        title=f"{_('Earlier result or adjustment')}: {labelled(channel, channel.unit)}",
        back=back,
    )


@requires(Permission.MEASURE)
def new(request: HttpRequest, channel_pk: int) -> HttpResponse:
    channel = get_object_or_404(Channel, pk=channel_pk)
    return form_page(
        request,
        DriftStudyForm,
        lambda form: services.start_study(by=user_of(request), channel=channel, values=form.values),
        initial={
            "title": (_("Drift of %(channel)s") % {"channel": channel})[:200],
            **services.present_interval_values(channel),
        },
        title=f"{_('New study')}: {labelled(channel, channel.unit)}",
        back=reverse("equipment_drift", args=[channel.equipment_id]),
    )


@requires(Permission.MEASURE)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(DriftStudy, pk=pk)
    return form_page(
        request,
        DriftStudyForm,
        lambda form: services.change_study(
            by=user_of(request), study=study, values=form.values, version=form.edited_version
        ),
        instance=study,
        title=study,
    )


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    study, actions = get_object_or_404(DriftStudy, pk=pk), []
    if not study.is_final and study.inputs.content["is_standard"]:
        actions.append(
            Action(
                _("Adopt as the drift term"), reverse("drift_adopt", args=[pk]), Permission.MANAGE
            )
        )
    if not study.is_final:
        actions.append(
            Action(_("Edit"), reverse("drift_study_edit", args=[pk]), Permission.MEASURE)
        )
    return export_or_page(request, study, partial(drift_report, study), actions=actions)


@requires(Permission.MANAGE)
def adopt(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(DriftStudy, pk=pk)
    try:
        term = Property(**services.drift_term(study))
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return redirect(study)
    widths = [
        _("±%(width)s at %(point)s")
        % {
            "width": with_unit(format_number(width), term.unit),
            "point": with_unit(format_number(point), term.unit),
        }
        for point, width in term.table
    ]
    text = _(
        "From today, budgets with %(standard)s will use this rectangular drift term: %(term)s. "
        "Earlier calibrations keep theirs, and this study can no longer be changed."
    ) % {"standard": study.channel, "term": "; ".join(widths) or f"±{term.value_text}"}
    return form_page(
        request,
        forms.Form,
        lambda form: services.adopt_drift(by=user_of(request), study=study),
        title=f"{_('Adopt as the drift term')}: {study.channel}",
        submit=_("Adopt as the drift term"),
        back=study.get_absolute_url(),
        context={"introduction": text},
    )
