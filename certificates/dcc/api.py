from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.operations import File, operation
from calibration_lab.api.serializers import Id, Number, RecordSerializer, Reference, Serializer
from calibration_lab.api.settings_views import Settings
from calibration_lab.api.views import Endpoint
from calibration_lab.files.services import PDF
from calibration_lab.people.access import Permission
from instruments.equipment.models import Channel, Equipment
from instruments.standards.api import StandardCertificates
from instruments.standards.models import StandardCertificate
from instruments.standards.services import save_certificate

from . import mapping, services
from .models import DccSettings
from .pieces import read_pieces
from .proposals import document_warnings, heading_of, propose, usual_table, warnings_of
from .reading import read_dcc
from .writing import MEDIA_TYPE

_DCC = File([MEDIA_TYPE, PDF])


class DccSettingsSerializer(RecordSerializer):
    example = {"country": "CZ"}

    class Meta:
        model = DccSettings
        fields = ["country"]


class OwnDccs(Settings):
    """What the laboratory's Digital Calibration Certificates need beyond the printed ones."""

    queryset = DccSettings.objects.all()
    serializer_class = DccSettingsSerializer

    def save(self, record: DccSettings, values: dict[str, Any]) -> DccSettings:
        return services.set_country(by=self.user, country=values.get("country", record.country))


def _column(about: str) -> Id:
    return Id(required=False, help_text=f"The column with {about}, counted from 1.")


class MappingQuery(Serializer):
    """Without any column, the DCC's own markings decide, or else a guess."""

    channel = Reference(queryset=Channel.objects.all(), help_text="The standard's channel.")
    table = Id(required=False, help_text="Counted from 1. The main one, unless given.")
    reference = _column("the reference values")
    indicated = _column("the indications")
    error = _column("indication minus reference")
    correction = _column("reference minus indication")
    uncertainty = _column("the uncertainty")
    coverage_factor = Number(required=False, help_text="Where the file gives none.")


class ProposedCertificateSerializer(Serializer):
    channel = serializers.IntegerField()
    quantity_kind = serializers.CharField(
        required=False, help_text="Where the DCC names it and the unit does not tell it."
    )
    number = serializers.CharField()
    issuer = serializers.CharField()
    calibrated_on = serializers.DateField(allow_null=True)
    valid_until = serializers.DateField(allow_null=True)
    points = serializers.ListField(child=serializers.ListField(child=serializers.CharField()))


class DccProposalSerializer(Serializer):
    certificate = ProposedCertificateSerializer(help_text="Check it, complete it and post it.")
    table_count = serializers.IntegerField()
    tables = serializers.ListField(child=serializers.CharField(), help_text="Their titles.")
    table = serializers.IntegerField()
    columns = serializers.ListField(child=serializers.CharField())
    mapping = serializers.DictField(child=serializers.IntegerField())
    is_guessed = serializers.BooleanField(help_text="Whether the mapping is only a guess.")
    problems = serializers.ListField(
        child=serializers.CharField(), help_text="Why there are no points."
    )
    warnings = serializers.ListField(child=serializers.CharField())


class StandardQuery(Serializer):
    equipment = Reference(queryset=Equipment.objects.all(), help_text="The set.")


class ProposedPieceSerializer(Serializer):
    nominal = Number(allow_null=True)
    unit = serializers.CharField()
    mark = serializers.CharField()
    value = Number()
    uncertainty = Number()
    coverage_factor = Number(allow_null=True)
    accuracy_class = serializers.CharField()


class ProposedSetSerializer(Serializer):
    equipment = serializers.IntegerField()
    number = serializers.CharField()
    issuer = serializers.CharField()
    calibrated_on = serializers.DateField(allow_null=True)
    valid_until = serializers.DateField(allow_null=True)
    pieces = ProposedPieceSerializer(many=True)


class SetProposalSerializer(Serializer):
    certificate = ProposedSetSerializer(help_text="Check it, complete it and post it to sets/.")
    warnings = serializers.ListField(child=serializers.CharField())


class OthersDccs(Endpoint):
    """Standards' certificates that come as DCCs."""

    queryset = StandardCertificates.queryset
    serializer_class = StandardCertificates.serializer_class
    read_permission = write_permission = Permission.EDIT_REGISTERS

    @operation(
        "post",
        "read-dcc/",
        request=_DCC,
        query=MappingQuery,
        response=DccProposalSerializer,
        writes=False,
    )
    def read_dcc(self, request: Request) -> Any:
        """Propose a certificate from a DCC, or from a PDF that has one attached.

        Nothing is stored. Post the `certificate`, and then attach the DCC to it.
        """
        document, channel = read_dcc(self.upload), self.query["channel"]
        if "table" in self.query:
            position, reason = self.query["table"] - 1, ""
        else:
            position, reason = usual_table(document, [channel])
        if position >= len(document.tables):
            problem = _("There is no such record: %(key)s.") % {"key": position + 1}
            raise ValidationError({"table": problem})
        given = {role: self.query[role] - 1 for role in mapping.ROLES if role in self.query}
        usual = propose(channel.equipment, document, position, None).form.roles
        rest = {"channel": channel.pk, "coverage_factor": self.query.get("coverage_factor")}
        found = propose(channel.equipment, document, position, {**(given or usual), **rest}, reason)
        table = document.tables[position]
        kind = found.kind_for(channel)
        return {
            "certificate": {
                "channel": channel.pk,
                **({"quantity_kind": kind} if kind else {}),
                **heading_of(document),
                "points": found.corrections.points if found.corrections else [],
            },
            "table_count": len(document.tables),
            "tables": [one.title for one in document.tables],
            "table": position + 1,
            "columns": [mapping.label_of(table, at) for at in range(len(table.columns))],
            "mapping": {role: at + 1 for role, at in found.form.roles.items()},
            "is_guessed": found.is_guessed and not given,
            "problems": [text for texts in found.form.errors.values() for text in texts],
            "warnings": warnings_of(found),
        }

    @operation(
        "post",
        "read-dcc-pieces/",
        request=_DCC,
        query=StandardQuery,
        response=SetProposalSerializer,
        writes=False,
    )
    def read_dcc_pieces(self, request: Request) -> Any:
        """Propose the certificate of a set or a single weight from a DCC. Nothing is stored."""
        document, found = read_dcc(self.upload), read_pieces(self.upload)
        standard = self.query["equipment"]
        return {
            "certificate": {
                "equipment": standard.pk,
                **heading_of(document),
                "pieces": found.pieces,
            },
            "warnings": [*found.warnings, *document_warnings(standard, document)],
        }

    @operation("put", "<int:pk>/dcc/", request=_DCC)
    def set_dcc(self, request: Request, pk: int) -> StandardCertificate:
        """Keep the DCC as the certificate's file. The figures do not change."""
        certificate = self.get_object()
        stored = services.receive_dcc(by=self.user, content=self.upload)
        return save_certificate(by=self.user, certificate=certificate, values={"file": stored})


ROUTES = {"dcc-settings": OwnDccs, "standard-certificates": OthersDccs}
