from typing import Any

from rest_framework import serializers
from rest_framework.request import Request

from ..api.addresses import record_address
from ..api.operations import operation
from ..api.serializers import Serializer
from ..api.views import Endpoint
from .sources import Hit, exact_hits, find
from .views import LONGEST


class SearchQuery(Serializer):
    q = serializers.CharField(max_length=LONGEST, help_text="Words, or a scanned code.")


class SearchHitSerializer(Serializer):
    example = {
        "kind": "equipment",
        "id": 1,
        "name": "Skleněný teploměr (00412)",
        "is_exact": True,
        "url": "https://lab.example.com/api/v1/equipment/1/",
    }

    kind = serializers.CharField(source="source.key")
    id = serializers.IntegerField(source="record.pk")
    name = serializers.CharField(source="record")
    is_exact = serializers.BooleanField(help_text="Whether `q` is this record's whole code.")
    url = serializers.SerializerMethodField()

    def get_url(self, hit: Hit) -> str | None:
        return record_address(self.context["request"], hit.record._meta.label_lower, hit.record.pk)


class Search(Endpoint):
    """Finds equipment, customers, orders and certificates, as the search box does."""

    @operation("get", query=SearchQuery, response=SearchHitSerializer, many=True)
    def hits(self, request: Request) -> Any:
        """Find up to ten records of each kind, exact matches first."""
        groups = find(self.query["q"], exact_hits(self.query["q"]))
        return sorted((hit for g in groups for hit in g.hits), key=lambda hit: not hit.is_exact)


ROUTES = {"search": Search}
