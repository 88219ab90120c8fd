from budgets.procedures.library import install_library
from budgets.procedures.models import Procedure
from budgets.runs.assembly import assemble
from budgets.runs.demo import example_run
from budgets.runs.starting import join_setup, start_run
from budgets.runs.workflow import approve_run, submit_run
from instruments.equipment.demo import add_equipment


def glass_run(lab, instrument="glass", **options):
    return example_run(lab, instrument, "glass-thermometer", **options)


def submitted(lab, run):
    return submit_run(by=lab.users["technician"], run=run)


def approved(lab, run):
    run = submitted(lab, run)
    return approve_run(by=lab.users["manager"], run=run, fingerprint=assemble(run).fingerprint())


def bath_of(lab, count, points):
    """Drafts of like thermometers in one set-up, with only these nominal values filled in."""
    install_library(["indicating-thermometer"])
    by, scale = lab.users["technician"], ("°C", "-30", "70", "0.1")
    first, *others = (
        add_equipment(
            lab, f"LG-{n:02}", "Logger", "LG-200", f"LG-{n:02}", scale, customer="refinery"
        )
        for n in range(1, count + 1)
    )
    run = start_run(
        by=by,
        equipment=first,
        procedure=Procedure.objects.get(code="indicating-thermometer"),
        points=[{"key": f"p{index}", "nominal": text} for index, text in enumerate(points)],
    )
    return [run, *(join_setup(by=by, beside=run, equipment=one) for one in others)]
