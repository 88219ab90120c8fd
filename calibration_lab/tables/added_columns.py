"""Fields that a laboratory has added to an import. They take only columns that would be left out,
so that the others are read as they were before the field was there."""

from .fields import Field, fold, in_every_language
from .table import Table


def added_by_heading(table: Table) -> dict[str, Field]:
    """By their folded labels. No unit is looked for in such a heading."""
    added = [field for field in table.fields if field.is_added]
    return {fold(text): field for field in added for text in in_every_language(field.label)}


def take_added_columns(table: Table) -> None:
    """Of several under one label the last, since an export has them after its usual columns."""
    added = added_by_heading(table)
    for column in reversed(table.columns):
        field = added.get(fold(column.heading))
        is_free = not (column.target or column.gives_units or column.is_chosen)
        if field and is_free and table.column_of(field.name) is None:
            column.target, column.unit = field, ""
