from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from ..pages.forms import RecordForm, form_page
from ..pages.lists import Column, Listing
from ..pages.parts import Action
from ..people.access import Permission, requires, user_of
from . import services
from .models import Scale


class ScaleForm(RecordForm):
    class Meta:
        model = Scale
        fields = ["symbol", "name"]


def _link(scale: Scale) -> str:
    return format_html('<a href="{}">{}</a>', reverse("scale_edit", args=[scale.pk]), scale.symbol)


SCALES = Listing[Scale](
    title=_("Own scales"),
    columns=[
        Column(_("Symbol"), _link, sort="symbol"),
        Column(_("Name"), lambda scale: scale.name, sort="name"),
    ],
    export_columns=[
        Column(_("Symbol"), lambda scale: scale.symbol),
        Column(_("Name"), lambda scale: scale.name),
    ],
    order="symbol",
    empty=_("Common scales such as pH, HRC, NTU and dBm are built in. Add any other one here."),
)


@requires(Permission.MANAGE)
def scales(request: HttpRequest) -> HttpResponse:
    new = Action(_("New scale"), reverse("scale_new"), Permission.MANAGE, primary=True)
    return SCALES.page(request, Scale.objects.all(), actions=[new])


@requires(Permission.MANAGE)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    scale = None if pk is None else get_object_or_404(Scale, pk=pk)

    def save(form: ScaleForm) -> str:
        services.save_scale(
            by=user_of(request), scale=scale, values=form.values, version=form.edited_version
        )
        return reverse("scales")

    title, back = scale or _("New scale"), reverse("scales")
    return form_page(request, ScaleForm, save, instance=scale, title=title, back=back)
