from datetime import date

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DatabaseError, transaction

from budgets.runs.assembly import assemble
from budgets.runs.readiness import problems_of
from budgets.studies.checks.analysis import analyse
from budgets.studies.checks.services import record_check, save_plan, strike_out
from calibration_lab.startup.past import days_ago
from certificates.demo import issue
from certificates.recall.models import Recall
from tests.support.api import Api, fields_of
from tests.support.pdf import pdf_text
from tests.support.runs import glass_run


def planned(lab, **values):
    usual = {
        "title": "Ice point",
        "equipment": lab.records["reference_thermometer"],
        "interval": 6,
        "unit": "°C",
    }
    limits = {"warning_limit": "0.007", "action_limit": "0.010"}
    return save_plan(by=lab.users["technician"], values={**usual, **limits, **values})


def check(lab, plan, value, day=None, **more):
    record = record_check(
        by=lab.users["technician"],
        plan=plan,
        values={"value": value, "performed_on": day or days_ago(0), **more},
    )
    plan.refresh_from_db()
    return record


def test_an_overdue_check_shows_on_the_home_page_and_in_a_run(lab, client_as):
    plan, client = planned(lab, first_due_on=days_ago(3)), client_as(lab.users["technician"])
    run = glass_run(lab)

    def is_pointed_out():
        return "Ice point" in client.get("/").text, "check_overdue" in {
            p.code for p in problems_of(run, assemble(run))
        }

    assert is_pointed_out() == (True, True)
    assert "overdue" in client.get("/").text
    check(lab, plan, "0.002")
    assert is_pointed_out() == (False, False)


def test_the_next_check_counts_from_the_last(lab):
    plan = planned(lab)
    latest = check(lab, plan, "0.001", date(2025, 8, 31))
    check(lab, plan, "0.001", date(2025, 1, 15))
    assert plan.due_on == date(2026, 2, 28)
    strike_out(by=lab.users["technician"], record=latest, reason="Wrong thermometer")
    plan.refresh_from_db()
    assert (plan.due_on, analyse(plan).count) == (date(2025, 7, 15), 1)


def test_a_warning_suspends_nothing_and_a_failure_does(lab):
    plan, standard = planned(lab), lab.records["reference_thermometer"]
    assert check(lab, plan, "-0.010").verdict == "warning"
    standard.refresh_from_db()
    assert standard.status == "in_use"
    failed = check(lab, plan, "0.0101")
    standard.refresh_from_db()
    assert (failed.verdict, standard.status, plan.due_on) == ("fail", "suspended", days_ago(0))
    assert "Ice point" in standard.suspensions.get().reason
    with pytest.raises(PermissionDenied):
        strike_out(by=lab.users["technician"], record=failed, reason="Mistyped")


def test_a_record_keeps_the_limits_of_its_day_and_never_changes(lab):
    plan, by = planned(lab), lab.users["technician"]
    record = check(lab, plan, "0.0050")
    save_plan(by=by, plan=plan, values={"warning_limit": None, "action_limit": "0.001"})
    record.refresh_from_db()
    assert (record.verdict, str(record.value), str(record.action_limit)) == (
        "pass",
        "0.0050",
        "0.010",
    )
    with pytest.raises(ValidationError, match="already depend"):
        save_plan(by=by, plan=plan, values={"unit": "mK"})
    with pytest.raises(DatabaseError), transaction.atomic():
        plan.records.update(value=0)


def test_a_monitor_is_read_before_and_after(lab, client_as):
    plan = planned(
        lab, interval=None, unit="mK", warning_limit=None, action_limit="1", change_limit="0.1"
    )
    with pytest.raises(ValidationError, match="Give the reading"):
        check(lab, plan, "0.5")
    assert (check(lab, plan, "0.5", days_ago(9), value_after="0.6").verdict, plan.due_on) == (
        "pass",
        None,
    )
    assert check(lab, plan, "0.5", value_after="0.61").verdict == "fail"
    text = pdf_text(
        client_as(lab.users["auditor"]).get(f"{plan.get_absolute_url()}?export=pdf").content
    )
    assert "Change from before to after" in text and "0.61" in text


def test_checks_and_maintenance_through_the_api(lab):
    api, bath = Api(lab.users["technician"]), lab.records["bath"].pk

    def plan(expect=201, **values):
        return api.post(
            "check-plans/",
            {"title": "Bath", "equipment": bath, "interval": 12, **values},
            expect=expect,
        )

    def record(plan, expect=201, **values):
        return api.post("check-records/", {"plan": plan["id"], **values}, expect=expect)

    assert fields_of(plan(400, warning_limit=2, action_limit=1)) == ["warning_limit"]
    assert record(plan(kind="maintenance"))["verdict"] == "done"
    visual, measured = plan(), plan(action_limit="0.01", warning_limit="0.005")
    assert (
        fields_of(record(visual, 400))
        == fields_of(record(measured, 400, value=1, passed=True))
        == ["passed"]
    )
    assert fields_of(record(measured, 400, value=0, performed_on=days_ago(-1))) == ["performed_on"]
    for value in ("0.006", "0.008"):
        record(measured, value=value)
    results = api.get(measured["results"], expect=200)
    assert (results["mean"], [signal["code"] for signal in results["signals"]]) == (
        0.007,
        ["two_of_three"],
    )
    assert record(visual, passed=False)["verdict"] == "fail"
    assert api.get(f"equipment/{bath}/", expect=200)["status"] == "suspended"


def test_a_failed_check_opens_the_recall_from_the_last_good_check(lab):
    plan = planned(lab)
    _before, between, after = (
        issue(lab, glass_run(lab, key, calibrated_on=days_ago(days))).run
        for key, days in (("glass", 40), ("glass_2", 20), ("glass_3", 2))
    )
    check(lab, plan, "0.001", days_ago(60))
    check(lab, plan, "0.008", days_ago(30))
    strike_out(
        by=lab.users["technician"], record=check(lab, plan, "0", days_ago(10)), reason="Other probe"
    )
    recall = Recall.objects.get(pk=check(lab, plan, "0.02", days_ago(5)).recall)
    assert (recall.in_doubt_from, recall.in_doubt_until) == (days_ago(30), days_ago(0))
    assert set(recall.findings.values_list("run", flat=True)) == {between.pk, after.pk}


def test_without_a_good_check_the_recall_goes_back_to_the_calibration_or_the_first_use(lab):
    run = issue(lab, glass_run(lab, calibrated_on=days_ago(40))).run
    for key, since in (("reference_thermometer", days_ago(200)), ("bath", days_ago(40))):
        failed = check(lab, planned(lab, equipment=lab.records[key]), "0.02")
        recall = Recall.objects.get(pk=failed.recall)
        assert (recall.in_doubt_from, recall.findings.get().run) == (since, run)
