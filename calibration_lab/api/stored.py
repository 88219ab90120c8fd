"""Stored formats (pydantic models), which the API hands out as they are."""

from typing import Any

from pydantic import BaseModel
from rest_framework import serializers

from ..pruning import FieldTable, listed_fields, pruned
from .serializers import is_for_customer


class Stored(serializers.Field[Any, Any, Any, Any]):
    """Read-only. The OpenAPI document describes it by the model's own schema.

    A customer's login gets only the fields that `for_customers` lists.
    """

    def __init__(
        self, model: type[BaseModel], *, for_customers: FieldTable | None = None, **options: Any
    ) -> None:
        self.model, self.for_customers = model, for_customers or {}
        super().__init__(read_only=True, **options)

    def _is_listed(self, record: BaseModel, name: str) -> bool:
        return name in listed_fields(self.for_customers, type(record))

    def to_representation(self, value: BaseModel) -> Any:
        dumped = value.model_dump(mode="json")
        return pruned(value, dumped, self._is_listed) if is_for_customer(self) else dumped
