"""The number of queries of every list and card, with more rows than fit on a page.

After a deliberate change: UPDATE_PINS=1 scripts/test tests/operation/test_query_counts.py
"""

import json
import os
from pathlib import Path

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from calibration_lab.people import sessions
from calibration_lab.startup.demo import build_demo
from tests.support import bulk, crawl
from tests.support.api import Api
from tests.support.prebuilt import prebuilt

PINS = Path(__file__).with_name("query_counts.json")


def test_no_page_makes_more_queries_than_are_pinned(db, monkeypatch):
    monkeypatch.setattr(sessions, "_PRECISION_SECONDS", 3600)
    demo = prebuilt(build_demo)
    with connection.cursor() as cursor:
        for statement in bulk.copying_statements(bulk.make_originals(demo), 110):
            cursor.execute(statement)
        # Autovacuum sees none of these rows, and a plan made for empty tables may never end.
        cursor.execute("ANALYZE")
    counts = {}

    def count_pages(who, client, find):
        made = {}

        def get(url):
            connection.queries_log.clear()
            with CaptureQueriesContext(connection) as queries:
                response = client.get(url)
            made[url] = len(queries)
            return response

        for url in find(get):
            name = f"{who} {crawl.route_of(url)}"
            counts[name] = max(counts.get(name, 0), made[url])

    for who in ("manager", "customer"):
        client = Client()
        client.force_login(demo.users[who])
        count_pages(who, client, crawl.pages)
    count_pages("api", Api(demo.users["manager"]).client, crawl.api_addresses)

    if os.environ.get("UPDATE_PINS"):
        PINS.write_text(json.dumps(counts, indent=1, sort_keys=True) + "\n")
    pinned = json.loads(PINS.read_text())
    assert {name: count for name, count in counts.items() if count > pinned.get(name, 0)} == {}
    assert set(pinned) - set(counts) == set()
