from collections.abc import Iterator
from itertools import count
from typing import Any

from rest_framework import serializers
from rest_framework.request import Request

from budgets.runs.assembly import dossier_of
from budgets.runs.dossier import Dossier
from budgets.runs.models import Run
from calibration_lab.api.operations import operation
from calibration_lab.api.serializers import Serializer
from calibration_lab.api.views import Endpoint
from instruments.standards.models import StandardCertificate

from ..models import Certificate
from .chain import FAULTS, Link, chain_of, faults_of
from .dependants import rests_on
from .listings import ended_runs

_LINK = {
    "position": 1,
    "supports": None,
    "equipment": 8,
    "name": "Etalonový teploměr (E-01)",
    "used_on": "2026-03-02",
    "number": "VZOR-T-0117",
    "source": "national",
    "fault": None,
}


class TraceabilityLinkSerializer(Serializer):
    """A standard, with the certificate that it had on the day it was used."""

    position = serializers.IntegerField()
    supports = serializers.IntegerField(
        allow_null=True, help_text="The link that was calibrated against it; null for the run."
    )
    equipment = serializers.IntegerField()
    name = serializers.CharField()
    channel = serializers.IntegerField(allow_null=True)
    channel_name = serializers.CharField(help_text="The range, or the piece of a set.")
    used_on = serializers.DateField()
    standard_certificate = serializers.IntegerField(allow_null=True)
    number = serializers.CharField(allow_null=True)
    issuer = serializers.CharField(allow_null=True)
    calibrated_on = serializers.DateField(allow_null=True)
    valid_until = serializers.DateField(allow_null=True)
    source = serializers.CharField(  # type: ignore[assignment]
        allow_null=True, help_text="As on the standard's certificate."
    )
    traceable_to = serializers.CharField(allow_null=True)
    run = serializers.IntegerField(allow_null=True, help_text="Where it was calibrated here.")
    fault = serializers.ChoiceField(list(FAULTS), allow_null=True)
    was_amended = serializers.BooleanField(help_text="Its figures were changed after this use.")


class TraceabilityChainSerializer(Serializer):
    example = {"run": 1, "is_unbroken": True, "links": [_LINK]}

    run = serializers.IntegerField()
    is_unbroken = serializers.BooleanField()
    links = TraceabilityLinkSerializer(many=True)


class DependantSerializer(Serializer):
    example = {"run": 7, "certificate": 5, "number": "KL-2026-0005", "equipment": 1}

    run = serializers.IntegerField(source="pk")
    certificate = serializers.IntegerField(source="certificate_pk", allow_null=True)
    number = serializers.CharField(allow_null=True)
    equipment = serializers.IntegerField(source="equipment_id")
    calibrated_on = serializers.DateField(source="day")
    is_superseded = serializers.BooleanField()


def _flat(links: list[Link], supports: int | None, positions: Iterator[int]) -> Iterator[Any]:
    for link in links:
        position, used = next(positions), link.device.certificate
        stated = ("number", "issuer", "calibrated_on", "valid_until")
        yield {
            "position": position,
            "supports": supports,
            "equipment": link.device.equipment_id,
            "name": str(link.device),
            "channel": link.device.channel_id,
            "channel_name": link.device.channel_name,
            "used_on": link.used_on,
            "standard_certificate": link.record and link.record.pk,
            **{name: getattr(used, name, None) for name in stated},
            **{name: getattr(link.record, name, None) for name in ("source", "traceable_to")},
            "run": link.run and link.run.pk,
            "fault": link.fault or None,
            "was_amended": link.was_amended,
        }
        yield from _flat(link.links, position, positions)


def _chain(dossier: Dossier) -> dict[str, Any]:
    links = chain_of(dossier)
    return {
        "run": dossier.run_id,
        "is_unbroken": bool(links) and not faults_of(links),
        "links": list(_flat(links, None, count(1))),
    }


class CertificateChains(Endpoint):
    queryset = Certificate.objects.all()

    @operation("get", "<int:pk>/traceability/", response=TraceabilityChainSerializer)
    def traceability(self, request: Request, pk: int) -> Any:
        """Read its chain of standards, up to outside laboratories."""
        return _chain(self.get_object().read_snapshot())


class RunChains(Endpoint):
    queryset = Run.objects.all()

    @operation("get", "<int:pk>/traceability/", response=TraceabilityChainSerializer)
    def traceability(self, request: Request, pk: int) -> Any:
        """Read its chain of standards, even while it is a draft."""
        return _chain(dossier_of(self.get_object()))


class Dependants(Endpoint):
    queryset = StandardCertificate.objects.all()

    @operation("get", "<int:pk>/dependants/", response=DependantSerializer, many=True)
    def dependants(self, request: Request, pk: int) -> Any:
        """List what rests on it, directly or through other standards."""
        return ended_runs().filter(rests_on(self.get_object().pk))


ROUTES = {"certificates": CertificateChains, "runs": RunChains, "standard-certificates": Dependants}
