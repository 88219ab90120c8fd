from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.operations import operation
from calibration_lab.api.serializers import Reference, Serializer
from calibration_lab.api.views import Endpoint
from calibration_lab.people.access import Permission
from instruments.orders.models import Order, OrderItem

from ..procedures.models import Procedure
from ..runs.api.answers import SetupSerializer
from ..runs.models import Setup
from .together import MOST_TOGETHER, start_together


class OrderStartSerializer(Serializer):
    example = {"items": [1, 2]}

    items = serializers.ListField(
        child=Reference(queryset=OrderItem.objects.all()),
        max_length=MOST_TOGETHER,
        required=False,
        help_text="All that have not been started, unless given.",
    )
    procedure = Reference(
        queryset=Procedure.objects.all(),
        required=False,
        help_text="For items that agreed on none. Their usual one, unless given.",
    )


class OrderStarts(Endpoint):
    queryset = Order.objects.all()
    write_permission = Permission.MEASURE

    @operation(
        "post",
        "<int:pk>/start/",
        request=OrderStartSerializer,
        response=SetupSerializer,
        status=201,
    )
    def start(self, request: Request, pk: int) -> Setup:
        """Start like instruments in one set-up, each with a prefilled run.

        Items that differ in procedure, channels or points are refused, and nothing is started.
        """
        return start_together(by=self.user, order=self.get_object(), **self.values)[0].setup


ROUTES = {"orders": OrderStarts}
