"""The windows that a run's readings came from."""

from collections.abc import Collection, Sequence

from ..dossier import LoggedWindow
from ..models import Reading
from .models import LogExcerpt


def excerpts_by_id(ids: Collection[int]) -> dict[int, LogExcerpt]:
    """With their columns and files, but not the samples."""
    excerpts = LogExcerpt.objects.select_related("series__file")
    return excerpts.defer("series__samples", "series__texts").in_bulk(ids)


def excerpts_of(readings: Sequence[Reading]) -> dict[int, LogExcerpt]:
    return excerpts_by_id({reading.excerpt_id for reading in readings if reading.excerpt_id})


def logged_windows(readings: Sequence[Reading]) -> list[LoggedWindow]:
    excerpts = excerpts_of(readings)
    used = dict.fromkeys((one.step.key, one.excerpt_id) for one in readings)
    return [
        LoggedWindow(
            point=key,
            input=excerpt.input,
            file_name=excerpt.series.file.file_name,
            sha256=excerpt.series.file.original_id,
            column=excerpt.series.name,
            unit=excerpt.unit,
            shift=excerpt.shift if excerpt.series.file.has_clock else None,
            start=excerpt.start,
            end=excerpt.end,
            sample_count=excerpt.sample_count,
        )
        for key, pk in used
        if (excerpt := excerpts.get(pk or 0))
    ]
