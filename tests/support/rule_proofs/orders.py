"""Orders, and the runs made for them."""

from budgets.intake.departures import departures_from_the_order
from budgets.intake.last_calibration import last_calibration
from budgets.intake.offers import procedures_in_use
from budgets.intake.prefill import prefill, usual_procedure
from budgets.intake.progress import follow_run
from budgets.intake.sole_equipment import fill_sole_equipment
from budgets.intake.usual_work import latest_work
from budgets.procedures.library import install_library
from budgets.runs.models import Run
from calibration_lab.startup.past import days_ago
from instruments.equipment.catalogue.services import make_type
from instruments.orders.services import receive_order
from tests.support.chains import GLASS, calibrate, glass_procedure
from tests.support.runs import submitted

from . import proves
from .steps import small_run, warnings_of


def receive(lab, **agreed):
    glass_procedure()
    values = {"customer": lab.records["refinery"], "received_on": days_ago(2)}
    items = [{"equipment": lab.records["glass"], **agreed}]
    return receive_order(by=None, values=values, items=items).items.get()


@proves(procedures_in_use)
def the_form_of_an_order_offers_the_procedures_in_use(lab, technician):
    glass_procedure()
    page = technician.get("/orders/new/", {"customer": lab.records["refinery"].pk})
    assert f'<option value="{GLASS}"' in page.text


@proves(usual_procedure)
def a_new_run_proposes_the_agreed_procedure(lab, technician):
    # The only one that fits would be proposed anyway.
    install_library(["indicating-thermometer"])
    receive(lab, procedure=GLASS)
    page = technician.get("/runs/new/", {"equipment": lab.records["glass"].pk})
    assert page.context["form"]["procedure"].value() == glass_procedure().pk


@proves(latest_work)
def a_type_made_from_an_instrument_has_the_points_of_its_run(lab):
    run = small_run(lab)
    made = make_type(by=None, equipment=run.equipment)
    assert (made.procedure, [point["nominal"] for point in made.points]) == (GLASS, ["40"])


@proves(last_calibration)
def a_returning_instrument_is_received_with_its_last_tolerance(lab):
    calibrate(lab, "glass", "reference_thermometer", 30, specification={"absolute": "0.3"})
    assert receive(lab, prefill=True).specification == {"absolute": "0.3", "rule": "simple"}


@proves(prefill)
def a_run_starts_with_the_ordered_points(lab, technician):
    receive(lab, points=["39", "41"])
    form = {"equipment": lab.records["glass"].pk, "procedure": glass_procedure().pk}
    technician.post("/runs/new/", form)
    assert [step.nominal for step in Run.objects.get().setup.steps.all()] == ["39", "41"]


@proves(fill_sole_equipment)
def a_run_starts_with_the_only_bath_that_fits(lab, technician):
    form = {"equipment": lab.records["glass"].pk, "procedure": glass_procedure().pk}
    technician.post("/runs/new/", form)
    used = Run.objects.get().setup.assignments.filter(role="bath")
    assert [one.channel.equipment for one in used] == [lab.records["bath"]]


@proves(departures_from_the_order)
def the_reviewer_is_told_of_an_ordered_point_that_was_left_out(lab):
    item = receive(lab, points=["40", "41"])
    assert f"Not every point that order {item.order.number} asks for" in warnings_of(small_run(lab))


@proves(follow_run)
def an_ordered_item_is_in_review_once_its_run_is_submitted(lab):
    item = receive(lab)
    submitted(lab, small_run(lab))
    item.refresh_from_db()
    assert item.state == "in_review"
