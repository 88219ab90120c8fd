import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from ..files.services import MAX_BYTES, check_size
from ..pages.screening import TableTextField
from ..tables.grids import MAX_ROWS
from ..tables.table import NO_UNIT, Choices
from .importers import Importer
from .models import Import
from .services import details_form

_ENDINGS = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods"


def row_numbers(text: str) -> list[int]:
    """From a text such as "7, 12-14"."""
    rows: set[int] = set()
    for part in re.sub(r"\s*[-–]\s*", "-", text).replace(",", " ").replace(";", " ").split():
        found = re.fullmatch(r"([0-9]{1,7})(?:-([0-9]{1,7}))?", part)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not span or len(rows) + len(span) > MAX_ROWS:
            raise ValidationError(_("Give row numbers such as 7, 12-14."))
        rows.update(span)
    return sorted(rows)


def _spans(rows: list[int]) -> str:
    present = set(rows)
    starts = (row for row in rows if row - 1 not in present)
    ends = (row for row in rows if row + 1 not in present)
    return ", ".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(starts, ends, strict=True))


class _WithDetails(forms.Form):
    def __init__(self, *args: Any, importer: Importer, target: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        details = importer.details(target)
        self.fields.update(details)
        self.detail_fields = [self[name] for name in details]

    @property
    def typed_details(self) -> dict[str, Any]:
        return {field.name: field.data for field in self.detail_fields}


class UploadForm(_WithDetails):
    file = forms.FileField(label=_("File"), required=False)
    text = TableTextField(
        label=_("Or paste the cells, with their headings"),
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 6, "spellcheck": "false", "wrap": "off"}),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        limit = {"limit": MAX_BYTES // 1024**2}
        upload = self.fields["file"]
        upload.help_text = _("CSV, TSV, XLSX, XLS or ODS, up to %(limit)s MB.") % limit
        upload.widget.attrs.update(
            {
                "accept": _ENDINGS,
                "data-largest": MAX_BYTES,
                "data-too-large": _("The file is larger than %(limit)s MB.") % limit,
            }
        )

    def clean_file(self) -> Any:
        if upload := self.cleaned_data["file"]:
            check_size(upload.size)
        return upload

    def clean(self) -> None:
        given = bool(self.cleaned_data.get("file")), bool(self.cleaned_data.get("text", "").strip())
        if given[0] == given[1] and not self.errors.keys() & {"file", "text"}:
            self.add_error("file", _("Either choose a file or paste the cells."))

    @property
    def source(self) -> dict[str, Any]:
        if upload := self.cleaned_data["file"]:
            return {"content": upload.read(), "file_name": upload.name}
        return {"content": self.cleaned_data["text"].encode(), "file_name": str(_("pasted.txt"))}


class ReviewForm(_WithDetails):
    """Everything about the preview that the user may correct."""

    version = forms.CharField(widget=forms.HiddenInput)
    header_row = forms.IntegerField(
        label=_("Row of the headings"),
        min_value=0,
        max_value=10**7,
        required=False,
        help_text=_("0 if there are none."),
    )
    skipped_rows = forms.CharField(
        label=_("Rows to leave out"), required=False, help_text=_("For example 7, 12-14.")
    )

    def __init__(self, *args: Any, record: Import, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.report, self.earlier = record.report, Choices(**record.choices)
        shown = details_form(kwargs["importer"], kwargs["target"], record.details)
        shown.is_valid()
        self._shown_details = shown.cleaned_data
        self.initial.update(
            {**record.details, **shown.cleaned_data},
            header_row=self.report["header_row"],
            skipped_rows=_spans(self.earlier.skipped_rows),
            sheet=self.report["sheet"],
        )
        asks_for_sheet = any(q["key"] == "sheet" for q in self.report["questions"])
        if len(self.report["sheets"]) > 1 and not asks_for_sheet:
            sheets = [(name, name) for name in self.report["sheets"]]
            self.fields["sheet"] = forms.ChoiceField(label=_("Sheet"), choices=sheets)
        fields = kwargs["importer"].fields_for(kwargs["target"])
        targets = [("", _("(leave out)")), *((field.name, str(field.label)) for field in fields)]
        self.columns = [
            (column, self._choice(f"column-{column['letter']}", targets, column["field"]))
            for column in self.report["columns"]
        ]
        has_figures = any(field.takes_unit for field in fields)
        self.unit_fields = {
            column["letter"]: self._unit(column)
            for column in self.report["columns"]
            if has_figures and column.get("takes_unit", True)
        }
        self.questions = [
            self._choice(
                f"answer-{question['key']}",
                [(option["value"], option["label"]) for option in question["options"]],
                question["answer"],
                label=question["text"],
                widget=forms.RadioSelect,
            )
            for question in self.report["questions"]
        ]

    def _choice(self, name: str, choices: Any, initial: str, **options: Any) -> forms.BoundField:
        self.fields[name] = forms.ChoiceField(
            choices=choices, initial=initial, required=False, **options
        )
        return self[name]

    def _unit(self, column: dict[str, Any]) -> forms.BoundField:
        name, letter = f"unit-{column['letter']}", column["letter"]
        label = _("Unit of column %(column)s") % {"column": letter}
        self.fields[name] = forms.CharField(
            required=False,
            max_length=60,
            initial=self.earlier.units.get(letter) or column["unit"],
            widget=forms.TextInput({"aria-label": label, "size": 8, "spellcheck": "false"}),
        )
        return self[name]

    @property
    def mapping(self) -> list[tuple[dict[str, Any], forms.BoundField, forms.BoundField | None]]:
        """Each column with the fields for what it is read as, and for its unit."""
        return [(c, field, self.unit_fields.get(c["letter"])) for c, field in self.columns]

    def _units(self) -> dict[str, str]:
        """Emptying a unit that the user gave brings back the file's, and else stands for none."""
        units = dict(self.earlier.units)
        for letter, field in self.unit_fields.items():
            typed = self.cleaned_data[field.name]
            if field.name not in self.data or typed == field.initial:
                continue
            if typed or not units.pop(letter, ""):
                units[letter] = typed or NO_UNIT
        return units

    @property
    def has_new_details(self) -> bool:
        """By value, since a date typed as 3. 4. 2026 comes back from the page in another form."""
        return self._shown_details != {
            f.name: self.cleaned_data[f.name] for f in self.detail_fields
        }

    def clean_skipped_rows(self) -> list[int]:
        return row_numbers(self.cleaned_data["skipped_rows"])

    @property
    def choices(self) -> Choices:
        """What was said about one sheet or row of headings does not hold for another."""
        data, earlier = self.cleaned_data, self.earlier
        given = {field.name.removeprefix("answer-"): data[field.name] for field in self.questions}
        answers = {**earlier.answers, **{key: answer for key, answer in given.items() if answer}}
        sheet = data.get("sheet") or answers.pop("sheet", "") or self.report["sheet"]
        if sheet != self.report["sheet"]:
            return Choices(sheet)
        chosen = Choices(
            sheet if given.get("sheet") else earlier.sheet,
            earlier.header_row,
            dict(earlier.columns),
            answers,
            data["skipped_rows"],
            self._units(),
        )
        if data["header_row"] != self.report["header_row"]:
            chosen.header_row, chosen.columns, chosen.units = data["header_row"], {}, {}
        for column, field in self.columns:
            if data[field.name] != column["field"]:
                chosen.columns[column["letter"]] = data[field.name]
        return chosen
