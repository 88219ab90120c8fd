from dataclasses import asdict

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from pydantic import BaseModel
from pydantic import ValidationError as MalformedRequest

from calibration_lab.people.access import Permission, requires, user_of

from ..runs.models import Run
from .export import run_response
from .pasting import Cursor, read_paste


class PasteRequest(BaseModel):
    text: str
    cursor: Cursor = Cursor()
    answers: dict[str, str] = {}


@requires(Permission.READ)
def export(request: HttpRequest, pk: int) -> HttpResponse:
    return run_response(get_object_or_404(Run, pk=pk), request.GET.get("export", "xlsx"))


@requires(Permission.MEASURE)
@require_POST
def paste(request: HttpRequest, pk: int) -> JsonResponse:
    run = get_object_or_404(Run.objects.defer("frozen"), pk=pk)
    try:
        asked = PasteRequest.model_validate_json(request.body)
        pasted = read_paste(
            by=user_of(request),
            run=run,
            text=asked.text,
            cursor=asked.cursor,
            answers=asked.answers,
        )
    except MalformedRequest:
        return JsonResponse({"message": _("The request was not understood")}, status=400)
    except ValidationError as error:
        return JsonResponse({"message": " ".join(error.messages)}, status=409)
    return JsonResponse(asdict(pasted))
