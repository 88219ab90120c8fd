from calibration_lab.audit.changes import change
from calibration_lab.startup.demo import STEPS, Demo

from .bundles import certificates_of
from .mail.composing import queue_message
from .mail.planning import plan_sending
from .mail.services import close_message


def cancelled_sending(demo: Demo) -> None:
    """Shows what an e-mail looks like, although building the demo sends none."""
    by, order = demo.users["technician"], demo.records["open_order"]
    certificates = list(certificates_of(order))
    plan = plan_sending(by=by, customer=order.customer, order=order, certificates=certificates)
    ((written, (reader,)),) = plan.letters
    with change(by=by):
        plan.sending.save()
        message = queue_message(plan.sending, written, name=reader.name, email=reader.email)
        close_message(by=by, message=message, reason="Pošleme vše najednou po dokončení zakázky.")


STEPS.register(cancelled_sending, order=96)
