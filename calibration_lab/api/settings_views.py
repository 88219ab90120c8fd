"""Views of what there is only one of: a page of settings, and an image in them."""

from typing import Any, ClassVar

from django.http import Http404, HttpResponse
from rest_framework.request import Request

from ..files.http import file_response
from ..files.models import StoredFile
from ..files.services import IMAGES, PNG
from .operations import OWN, File, operation
from .views import Endpoint


class Settings(Endpoint):
    """The record that the queryset's model gives as `current()`."""

    def find(self) -> Any:
        model: Any = self.get_queryset().model
        return model.current()

    def save(self, record: Any, values: dict[str, Any]) -> Any:
        raise NotImplementedError

    @operation("get")
    def retrieve(self, request: Request) -> Any:
        """Read the settings."""
        return self.find()

    @operation("patch", request=OWN)
    def partial_update(self, request: Request) -> Any:
        record = self.get_object()
        return self.save(record, self.parse(self.serializer_class, request.data, record))


def image_response(stored: StoredFile | None, name: str) -> HttpResponse:
    if stored is None:
        raise Http404
    name = f"{name}.{'png' if stored.media_type == PNG else 'jpg'}"
    return file_response(stored.content, name=name, media_type=stored.media_type)


class Image(Endpoint):
    image: ClassVar[str]

    def stored(self) -> StoredFile | None:
        raise NotImplementedError

    def store(self, content: bytes) -> None:
        """Empty content removes the image."""
        raise NotImplementedError

    @operation("get", response=File(IMAGES))
    def download(self, request: Request) -> HttpResponse:
        """Download the image."""
        return image_response(self.stored(), self.image)

    @operation("put", request=File(IMAGES), response=None)
    def replace(self, request: Request) -> None:
        """Set the image."""
        self.store(self.upload)

    @operation("delete", response=None)
    def remove(self, request: Request) -> None:
        """Remove the image."""
        self.store(b"")
