from functools import partial
from typing import Any

from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.apart import apart
from calibration_lab.api.operations import File, operation
from calibration_lab.api.serializers import Id, Link, RecordSerializer, Reference, Serializer
from calibration_lab.api.settings_views import image_response
from calibration_lab.api.views import Register
from calibration_lab.files.http import file_response
from calibration_lab.files.services import IMAGES, PDF
from calibration_lab.laboratory.models import DocumentLanguage, Laboratory
from calibration_lab.people.access import Permission
from instruments.customers.models import Customer

from . import layouts
from .layout_forms import LayoutForm
from .layout_words import COLUMNS, SECTIONS
from .models import CertificateLayout
from .samples import MOST_POINTS
from .services import sample_pdf


def _list(child: Any, about: str) -> serializers.ListField:
    return serializers.ListField(child=child, required=False, max_length=1000, help_text=about)


class _CustomerKey(Reference):
    """A layout lists its customers by their keys."""

    def to_representation(self, value: Any) -> Any:
        return value

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(data).pk


class CertificateLayoutSerializer(RecordSerializer):
    """One for a customer comes before one for a procedure, and one for both before either."""

    example = {"name": "One page", "style": "compact", "procedures": ["glass-thermometer"]}

    procedures = _list(serializers.SlugField(max_length=60), "Their codes. Empty for any.")
    customers = _list(_CustomerKey(queryset=Customer.objects.all()), "Empty for any.")
    sections = _list(
        serializers.ChoiceField(list(SECTIONS)), "The others follow these, in their usual order."
    )
    columns = _list(
        serializers.ChoiceField(list(COLUMNS)), "One that is not named goes where nothing is lost."
    )
    own_fields = _list(Id(), "The laboratory's own fields that are printed.")
    picture = Link("certificate-layouts/{pk}/picture/", when="picture_id")

    class Meta:
        model = CertificateLayout
        fields = [*LayoutForm.Meta.fields, "picture"]


class LayoutSampleQuery(Serializer):
    language = serializers.ChoiceField(DocumentLanguage.values, required=False)
    points = serializers.IntegerField(min_value=1, max_value=MOST_POINTS, default=5)


class CertificateLayouts(Register):
    """How certificates look, by procedure and customer."""

    queryset = CertificateLayout.objects.all()
    serializer_class = CertificateLayoutSerializer
    write_permission = Permission.MANAGE

    def save(self, record: CertificateLayout | None, values: dict[str, Any]) -> CertificateLayout:
        return layouts.save_layout(by=self.user, layout=record, values=values)

    @operation("delete", "<int:pk>/", response=None)
    def destroy(self, request: Request, pk: int) -> None:
        """Delete a layout. Issued certificates keep their copy of it."""
        layouts.delete_layout(by=self.user, layout=self.get_object())

    @operation("get", "<int:pk>/sample/", query=LayoutSampleQuery, response=File([PDF]))
    def sample(self, request: Request, pk: int) -> HttpResponse:
        """Download a specimen certificate in this layout."""
        options = {
            "layout": self.get_object(),
            "language": self.query.get("language") or Laboratory.current().certificate_language,
            "point_count": self.query["points"],
        }
        content = apart(partial(sample_pdf, by=self.user, **options))
        return file_response(content, name="sample.pdf", media_type=PDF)

    @operation("get", "<int:pk>/picture/", response=File(IMAGES))
    def picture(self, request: Request, pk: int) -> HttpResponse:
        """Download the picture of the letterhead."""
        return image_response(self.get_object().picture, "letterhead")

    @operation("put", "<int:pk>/picture/", request=File(IMAGES), response=None)
    def set_picture(self, request: Request, pk: int) -> None:
        """Set the picture of the letterhead."""
        layouts.save_layout(by=self.user, layout=self.get_object(), values={}, picture=self.upload)

    @operation("delete", "<int:pk>/picture/", response=None)
    def remove_picture(self, request: Request, pk: int) -> None:
        """Remove the picture of the letterhead."""
        layouts.save_layout(by=self.user, layout=self.get_object(), values={}, picture=b"")
