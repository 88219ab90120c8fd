"""Whatever happens to a set-up, the parts that its page holds make up the present state."""

import json
import random
import threading
from contextlib import suppress
from datetime import timedelta

import pytest
from django.core.serializers.json import DjangoJSONEncoder
from django.db import connection, transaction
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from budgets.procedures.evaluation import worked
from budgets.procedures.single_tests import single_tests
from budgets.runs.assembly import assemble, planned_measurement
from budgets.runs.entry import fill_run
from budgets.runs.models import Reading, Run
from budgets.runs.sheet import memory
from budgets.runs.sheet.layout import Layout
from budgets.runs.sheet.missing import missing_cells
from budgets.runs.sheet.notes import caution_texts, problem_states
from budgets.runs.sheet.parts import Part, merged
from budgets.runs.sheet.point_states import equipment_in, notes_by_key, point_state, verdict_state
from budgets.runs.sheet.services import Edit, save_cells
from budgets.runs.sheet.state import Sheet
from budgets.runs.sheet.vocabulary import not_numbers
from budgets.runs.worked_examples import worked_run
from budgets.runs.workflow import cancel_run
from budgets.scope.services import save_line
from budgets.studies.drift.models import HistoryEntry
from instruments.equipment.models import Channel
from instruments.equipment.services import suspend
from instruments.standards.demo import add_certificate
from tests.support.runs import bath_of, glass_run


def fresh_state(run):
    """From the services that submit and issue a run, with nothing remembered."""
    run = Run.objects.get(pk=run.pk)
    sheet, definition, layout = Sheet(run.setup), run.setup.definition, Layout(run, assemble(run))
    state = {
        "cells": sheet.cells(),
        "steps": list(sheet.steps),
        "struck": sheet.struck(),
        "invalid": sorted(not_numbers(definition, sheet.cells())),
        "sharedIsOpen": sheet.shared_is_open(),
        "fallbacks": layout.fallbacks(),
        "columns": layout.columns(),
        "tests": layout.test_layouts(),
        "equipment": equipment_in(definition, planned_measurement(run)),
        "runs": {},
    }
    for one in (one for one in sheet.runs.values() if one.state not in Run.WITHOUT_RESULT):
        dossier, tests = assemble(one), single_tests(definition)
        notes = notes_by_key(dossier)
        state["runs"][one.pk] = {
            "label": one.equipment.serial_number,
            "state": one.state,
            "verdict": verdict_state(dossier.results.verdict),
            "missing": missing_cells(one, planned_measurement(one)),
            "problems": problem_states(one, dossier),
            "cautions": caution_texts(dossier),
            "points": {
                key: {**point_state(tests[point.test], point), "note": notes.get(key, "")}
                for point in dossier.results.points
                for key in point.joined or [point.key]
            },
        }
    return json.loads(json.dumps(state, cls=DjangoJSONEncoder))


class Page:
    def __init__(self, lab, run):
        self.run, self.client, self.parts = run, Client(), {}
        self.client.force_login(lab.users["technician"])
        self.send()

    def post(self, **asked):
        return self.client.post(reverse("run_cells", args=[self.run.pk]), asked, "application/json")

    def send(self, texts=(), **asked):
        edits = [[at, text, self.state["cells"].get(at, "")] for at, text in dict(texts).items()]
        response = self.post(edits=edits, known=" ".join(self.parts), **asked)
        if response.status_code != 409:
            answer = response.json()
            self.parts = {d: part for d, part in self.parts.items() if d not in answer["gone"]}
            self.parts |= answer["parts"]
            self.state = merged(Part(**content) for content in self.parts.values())
        return response

    def check(self):
        fresh = fresh_state(self.run)
        held = {**self.state, "invalid": sorted(self.state["invalid"])}
        for run in (*fresh["runs"].values(), *held["runs"].values()):
            run["problems"].sort(key=lambda problem: problem["step"])
        assert {key: held[key] for key in fresh} == fresh


@pytest.fixture
def bath(live_lab):
    """Two loggers at three points, of which the first and the last are at one temperature."""
    runs, records = bath_of(live_lab, 2, ["40", "41", "40"]), live_lab.records
    equipment = {"thermometer": "reference_thermometer", "bath": "bath"}
    details = {
        "equipment": {role: records[key].channels.get() for role, key in equipment.items()},
        "values": {"room_temperature": "23", "room_humidity": "45", "immersion": "100"},
        "specification": {"absolute": "0.3"},
    }
    details["values"]["immersion_limit"] = "0.01"
    points = [
        {"key": f"p{n}", "readings": {"reference": [at, at], "indicated": [at, f"{at}.1"]}}
        for n, at in enumerate(["40", "41", "40"])
    ]
    for run in runs:
        fill_run(by=live_lab.users["technician"], run=run, details=details, points=points)
    return runs


def random_request(chance, state, runs):
    """The texts of cells, and a command."""
    step = f"step/{chance.choice([*state['steps'], *state['steps'], f'n{chance.randrange(99)}'])}"
    run = f"run/{chance.choice(runs).pk}"
    readings = [at for at in state["cells"] if "/readings/" in at]
    reading, known = chance.choice(readings), chance.choice([*state["cells"]])
    alike = [t for at, t in state["cells"].items() if at.split("/")[-2:] == known.split("/")[-2:]]
    nominals = [text for at, text in state["cells"].items() if at.endswith("/nominal")]
    mate = reading.rpartition("/")[0].partition("/readings/")[2]
    texts = [
        {reading: state["cells"][reading] + "1"},
        {reading: state["cells"][reading] + "3"},
        {reading: chance.choice(["", "", "x"])},
        {known: chance.choice([*alike, ""])},
        {f"{run}/{step}/readings/{mate}/{chance.randint(1, 3)}": state["cells"][reading]},
        {f"{step}/nominal": chance.choice(nominals)},
        {f"{step}/stage": chance.choice(["", "as_left"])},
        {f"{run}/{step}/upper": "0.2"},
        {f"{run}/specification/absolute": chance.choice(["", "0.05", "1"])},
        {"setup/values/room_temperature": chance.choice(["22", "24"])},
    ]
    commands = [
        {chance.choice(["strike", "restore"]): reading, "reason": "Misread"},
        {"remove": step.partition("/")[2]},
    ]
    return chance.choice([*((one, {}) for one in texts), *(({}, one) for one in commands)])


def edit_at_random(lab, runs, seed, times):
    chance, page = random.Random(seed), Page(lab, runs[0])
    for _ in range(times):
        if chance.random() < 0.3:
            theirs = random_request(chance, page.state, runs)[0]
            edits = [Edit(*edit) for edit in theirs.items()]
            save_cells(by=lab.users["manager"], run=runs[-1], edits=edits)
        if chance.random() < 0.05:
            memory.forget_all()
        texts, command = random_request(chance, page.state, runs)
        if page.send(texts, **command).status_code == 409:
            page.send()
        page.check()


def test_any_edits_in_a_shared_bath(live_lab, bath):
    edit_at_random(live_lab, bath, seed=1, times=12)


@pytest.mark.parametrize("code", ["multimeter", "block-calibrator"])
def test_any_edits_of_ranges_and_joined_series(live_lab, code):
    edit_at_random(live_lab, [worked_run(live_lab, code)], seed=code, times=4)


def test_all_that_feeds_the_results_is_noticed(live_lab, bath, monkeypatch):
    (run, other), page, today = bath, Page(live_lab, bath[0]), timezone.localdate()
    by, standard = live_lab.users["manager"], live_lab.records["reference_thermometer"]
    table = [["0", "0.2", "0.02", "2"], ["60", "0.2", "0.02", "2"]]
    line = {"procedure": run.setup.procedure_version.procedure, "quantity": "temperature"}
    line |= {"range_min": 0, "range_max": 60, "unit": "°C", "cmc": "0.9", "valid_from": today}
    earlier = {"made_on": today - timedelta(days=300), "points": [["41", "9", "0.1"]]}
    reading = f"run/{run.pk}/step/p1/readings/indicated/1"
    changes = [
        lambda: add_certificate(live_lab, standard, "NEW-1", days_ago=1, points=table),
        lambda: HistoryEntry.objects.create(channel=run.channel, **earlier),
        lambda: page.send({reading: "41.4"}),
        lambda: Channel.objects.filter(pk=other.channel_id).update(unit="K"),
        lambda: page.send({f"run/{other.pk}/step/p1/readings/indicated/{n}": "" for n in "12"}),
        lambda: cancel_run(by=by, run=other, reason="Broken"),
        lambda: page.send({f"run/{run.pk}/is_accredited": "true"}),
        lambda: save_line(by=by, values=line),
        lambda: suspend(by=by, equipment=standard, reason="Dropped"),
        lambda: page.send({"setup/equipment/bath": ""}),
        lambda: page.send({"setup/calibrated_on": str(today + timedelta(days=1))}),
        lambda: monkeypatch.setattr(timezone, "localdate", lambda: today + timedelta(days=1)),
    ]
    for change in changes:
        before = set(page.parts)
        change()
        page.send()
        assert set(page.parts) != before
        page.check()


def test_a_change_counts_when_it_is_committed_and_only_then(live_lab, bath):
    page, written, may_commit = Page(live_lab, bath[0]), threading.Event(), threading.Event()
    theirs = Reading.objects.filter(run=bath[1], step__key="p1", position=1)
    address = f"run/{bath[1].pk}/step/p1/readings/indicated/1"

    def write_slowly():
        with transaction.atomic():
            theirs.update(text="41.7")
            written.set()
            may_commit.wait(60)
        connection.close()

    writer = threading.Thread(target=write_slowly)
    writer.start()
    assert written.wait(60)
    page.send({f"run/{bath[0].pk}/step/p1/readings/indicated/1": "41.2"})
    may_commit.set()
    writer.join()
    assert page.state["cells"][address] == "41"
    with suppress(ZeroDivisionError), transaction.atomic():
        theirs.update(text="41.9")
        assert page.post().json()["cells"][address] == "41.9"
        raise ZeroDivisionError
    page.send()
    assert page.state["cells"][address] == "41.7"
    page.check()


def test_a_restored_database_and_a_full_memory_are_no_trouble(live_lab, bath, monkeypatch):
    page, address = Page(live_lab, bath[0]), "step/p1/readings/reference/1"
    page.send({address: "41.3"})
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute("UPDATE runs_reading SET text = '41' WHERE text = '41.3'")
        cursor.execute("DELETE FROM audit_auditevent WHERE changes::text LIKE '%%\"41.3\"%%'")
    page.send()
    assert page.state["cells"][address] == "41"
    monkeypatch.setattr(memory, "MOST_POINTS", 6)
    other = glass_run(live_lab)
    Page(live_lab, other)
    assert [key[0] for key in memory._ENTRIES] == [other.setup_id]


def test_an_edit_evaluates_and_sends_only_what_it_reaches(live_lab, bath, monkeypatch):
    def reached(texts):
        prepared.clear()
        parts = page.send(texts).json()["parts"].values()
        runs = [(int(pk), run) for part in parts for pk, run in part.get("runs", {}).items()]
        return prepared, [(pk, key) for pk, run in runs for key in run.get("points", ())]

    page, prepared, prepare = Page(live_lab, bath[0]), [], worked._prepare
    monkeypatch.setattr(worked, "_prepare", lambda *a: prepared.append(a[1].key) or prepare(*a))
    first, second = (run.pk for run in bath)
    own = f"run/{second}/step/{{}}/readings/indicated/1"
    assert reached({own.format("p1"): "41.2"}) == (["p1"], [(second, "p1")])
    shared = {"step/p1/readings/reference/1": "41.1"}
    assert reached(shared) == (["p1", "p1"], [(first, "p1"), (second, "p1")])
    assert reached({"step/new/nominal": "42"}) == ([], [])
    assert reached({own.format("new"): "42.1"}) == (["new"], [(second, "new")])
    assert reached({f"run/{first}/remarks": "Dented"}) == ([], [])
    whole = page.post().json()
    assert whole["cells"] == page.state["cells"]
    assert whole["points"] == page.state["runs"][str(first)]["points"]
    assert "The inspection is not complete." in whole["problems"]
