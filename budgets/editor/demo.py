from calibration_lab.people.models import Role
from calibration_lab.people.services import save_user
from calibration_lab.startup.demo import PASSWORD, STEPS, Demo

from ..procedures.models import Procedure
from ..procedures.schema import Text
from ..procedures.versions import create_procedure, record_review, save_draft, submit_version


def procedure_for_approval(demo: Demo) -> None:
    """A second manager, since nobody approves a procedure of their own."""
    values = {"username": "deputy", "full_name": "Ing. Dana Zkušební", "roles": [Role.MANAGER]}
    deputy = demo.users.get("deputy") or save_user(
        by=demo.users["admin"],
        values={**values, "position": "zástupkyně vedoucího", "language": "en"},
        password=PASSWORD,
    )
    demo.users["deputy"] = deputy
    glass = Procedure.objects.get(code="glass-thermometer")
    record_review(by=deputy, procedure=glass, note="Souhlasí se vzorovým pracovním postupem PP-01.")
    title = Text(en="Liquid-in-glass thermometer, on site", cs="Skleněný teploměr u zákazníka")
    draft = create_procedure(
        by=deputy, code="glass-on-site", source="glass-thermometer", title=title
    )
    room, *others = draft.content["conditions"]
    wider = [{**room, "limits": [{"min": "15", "max": "30"}]}, *others]
    draft = save_draft(by=deputy, version=draft, parts={"conditions": wider})
    submit_version(
        by=deputy, version=draft, note="Širší rozsah teploty okolí pro práci u zákazníka."
    )


STEPS.register(procedure_for_approval, order=95)
