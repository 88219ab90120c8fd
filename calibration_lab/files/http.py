"""Files coming in through a form and going out in a response."""

import re
from collections.abc import Collection
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils.http import content_disposition_header

from ..characters import with_stand_ins
from .pdf_content import is_passive
from .services import IMAGES, PDF, check_file, check_size


class UploadField(forms.FileField):
    """Cleans to the file's bytes, checked by content."""

    def __init__(self, *, accept: Collection[str] = (), **options: Any) -> None:
        self.accept = accept
        super().__init__(widget=forms.FileInput(attrs={"accept": ",".join(accept)}), **options)

    def clean(self, data: Any, initial: Any = None) -> bytes | None:
        upload = super().clean(data, None)
        if not upload:
            return None
        check_size(upload.size)
        content: bytes = upload.read()
        check_file(content, self.accept)
        return content


def safe_file_name(name: str) -> str:
    name = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]+', "-", name)
    return with_stand_ins(name, "-").strip(" .") or "file"


def stored_file_name(name: str) -> str:
    """An uploaded file's name, which may be of any length and not even be valid Unicode."""
    return safe_file_name(name.encode(errors="replace").decode())[-200:]


def file_response(
    content: bytes | memoryview, *, name: str, media_type: str, inline: bool = False
) -> HttpResponse:
    """Only images and PDFs without scripts may open in the browser; the rest is a download."""
    content = bytes(content)
    is_harmless = inline and (media_type in IMAGES or (media_type == PDF and is_passive(content)))
    response = HttpResponse(content, content_type=media_type)
    if is_harmless:
        response["X-Frame-Options"] = "SAMEORIGIN"
    else:
        response["Content-Security-Policy"] = "sandbox; default-src 'none'"
    response["Content-Disposition"] = str(
        content_disposition_header(not is_harmless, safe_file_name(name))
    )
    response["Cache-Control"] = "private, no-cache"
    return response
