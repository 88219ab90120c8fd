"""Every list, search, card and API list at 10,000 and at 100,000 instruments, and a busy day.

Both laboratories are served at once and asked in turns, so that a busy spell slows both alike.
"""

import itertools
import random
import shutil
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial

import requests
from tqdm import tqdm

from . import serving
from .harness import best_times, run

# isort: split
from budgets.authorisations.services import save_authorisation
from calibration_lab.api.tokens import create_token
from calibration_lab.database.schema import prepare_database
from calibration_lab.people.services import save_user
from calibration_lab.startup.demo import PASSWORD, Demo, build_demo
from tests.support import bulk, crawl
from tests.support.installations import Installation, Visitor

SMALL, LARGE = 10_000, 100_000
USERS, LOAD_SECONDS = 50, 15
# Each process is slow with its first certificate, and any of them may take a request.
WARM_UP, CERTIFICATES = 10, 40
SHOWN, PASSES = 15, 4
# Common, one record's, in two fields, a customer's, short, and in no record.
WORDS = ["teplomer", bulk.serial_number(77), "hustomer t-13", "podnik 123", "zq", "nenalezeno"]
TARGETS = {
    "slowest_page_growth": "at most 2",
    "errors_with_50_users": "0",
    "largest_web_process_mb": "under 300",
}
Page = tuple[str, str]


def _load(small: Installation, large: Installation) -> tuple[Demo, str]:
    with serving.working_in(small):
        prepare_database()
        demo = build_demo()
        originals = bulk.make_originals(demo)
        deputy = {"username": "second", "full_name": "Sample Deputy", "roles": ["manager"]}
        right = {"may_approve": True, "valid_from": date(2000, 1, 1), "basis": "Sample"}
        user = save_user(by=None, values=deputy, password=PASSWORD)
        save_authorisation(by=demo.users["manager"], values={"user": user, **right})
        token = create_token(by=None, user=demo.users["manager"], name="benchmark")[1]
    shutil.copytree(small.folder, large.folder)
    for lab, count in tqdm([(small, SMALL), (large, LARGE)], desc="Loading"):
        with serving.working_in(lab), ThreadPoolExecutor(2) as pool:
            list(pool.map(lab.query, bulk.copying_statements(originals, count)))
            lab.query("VACUUM ANALYZE")
            lab.query("CHECKPOINT")
    return demo, token


def _visitors(lab: Installation, token: str) -> dict[str, Visitor]:
    visitors = {name: Visitor(lab.url).log_in(name) for name in ("manager", "admin", "customer")}
    visitors["api"] = Visitor(lab.url)
    visitors["api"].headers["Authorization"] = f"Bearer {token}"
    return visitors


def _find_pages(visitors: dict[str, Visitor], demo: Demo) -> list[Page]:
    """Each as the first role that may see it; a customer sees other rows, so all of theirs."""
    busy = ("refinery", "reference_thermometer", "bath")
    seeds = [demo.records[key].get_absolute_url() for key in busy]
    get = {name: partial(v.get, allow_redirects=False) for name, v in visitors.items()}
    found = [("manager", url) for url in crawl.pages(get["manager"], seeds=seeds, words=WORDS)]
    known = {crawl.route_of(url) for _, url in found}
    administered = crawl.pages(get["admin"])
    found += [("admin", url) for url in administered if crawl.route_of(url) not in known]
    found += [("customer", url) for url in crawl.pages(get["customer"], words=WORDS)]
    return found + [("api", url) for url in crawl.api_addresses(get["api"], words=WORDS)]


def _fetch(visitor: Visitor, url: str) -> None:
    visitor.get(url, allow_redirects=False).raise_for_status()


def _time_pages(
    pages: list[Page], small: dict[str, Visitor], large: dict[str, Visitor]
) -> dict[str, float]:
    """Takes those that turn out to be no page out of `pages`."""
    times: dict[Page, tuple[float, float]] = {}

    def time_page(page: Page, rounds: int) -> None:
        who, url = page
        sizes = {
            "small": partial(_fetch, small[who], url),
            "large": partial(_fetch, large[who], url),
        }
        best = best_times(sizes, rounds=rounds)
        before = times.get(page, (best["small"], best["large"]))
        times[page] = min(best["small"], before[0]), min(best["large"], before[1])

    def growth(page: Page) -> float:
        return times[page][1] / times[page][0]

    for page in tqdm(pages.copy(), desc="Timing pages"):
        try:
            time_page(page, 1)
        except requests.HTTPError as error:
            # One field alone is a filter to a list, but an incomplete form to a calculator.
            if error.response.status_code != 400 or "?" not in page[1]:
                raise
            tqdm.write(f"Left out, as its form is incomplete: {page[1]}", file=sys.stderr)
            pages.remove(page)
    # Most of what looks slow after one round is noise, so those pages get more rounds. They come
    # in passes, because one busy spell can outlast all the rounds of a quick page.
    for _ in range(PASSES):
        for page in [page for page in pages if growth(page) > 1.4]:
            time_page(page, 4)
    for page in sorted(pages, key=growth, reverse=True)[:SHOWN]:
        before, after = (1000 * seconds for seconds in times[page])
        print(f"{growth(page):5.2f}  {before:6.1f} ms  {after:6.1f} ms  {' '.join(page)}")
    return {
        "pages_timed": len(pages),
        "slowest_page_growth": max(map(growth, pages)),
        "median_page_growth": statistics.median(map(growth, pages)),
        "median_page_ms": 1000 * statistics.median(after for _, after in times.values()),
        "slowest_page_ms": 1000 * max(after for _, after in times.values()),
    }


def _certificates_per_minute(lab: Installation, demo: Demo) -> float:
    """Two managers approve in the browser's way, with the password, as fast as they can."""
    with serving.working_in(lab):
        waiting = [serving.waiting_for_review(demo) for _ in range(WARM_UP + CERTIFICATES)]
    managers = [Visitor(lab.url).log_in(name) for name in ("manager", "second")]

    def work(manager: Visitor, share: list[serving.Approval]) -> None:
        for approval in share:
            manager.close()  # A new connection each time, which any free process may take.
            serving.approve(manager, approval)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(work, managers, (waiting[:WARM_UP:2], waiting[1:WARM_UP:2])))
        start = time.perf_counter()
        list(pool.map(work, managers, (waiting[WARM_UP::2], waiting[WARM_UP + 1 :: 2])))
    return CERTIFICATES * 60 / (time.perf_counter() - start)


def _crowd(lab: Installation, demo: Demo, pages: list[Page]) -> dict[str, float]:
    """Each user has a session, and without a pause reads pages or, one time in ten, saves."""
    urls = [url for who, url in pages if who == "manager"]
    with serving.working_in(lab):
        sessions = [serving.session_of(demo.users["manager"]) for _ in range(USERS)]
    end, turns = time.monotonic() + LOAD_SECONDS, itertools.count()

    def user(session: str) -> list[tuple[bool, float]]:
        visitor, choice, outcomes = Visitor(lab.url), random.Random(next(turns)), []
        visitor.cookies["sessionid"] = session
        while time.monotonic() < end:
            start = time.perf_counter()
            try:
                if choice.random() < 0.1:
                    saved = visitor.send_form("/customers/new/", {"name": "Vzorový návštěvník"})
                    is_good = saved.headers.get("Location", "").startswith("/customers/")
                else:
                    page = visitor.get(choice.choice(urls), allow_redirects=False)
                    is_good = page.status_code == 200
            except requests.RequestException:
                is_good = False
            outcomes.append((is_good, time.perf_counter() - start))
        return outcomes

    with ThreadPoolExecutor(USERS) as pool:
        outcomes = list(itertools.chain.from_iterable(pool.map(user, sessions)))
    return {
        "requests_with_50_users": len(outcomes),
        "errors_with_50_users": sum(not is_good for is_good, _ in outcomes),
        "median_wait_with_50_users_ms": 1000 * statistics.median(wait for _, wait in outcomes),
    }


def measure() -> dict[str, float]:
    with serving.installation() as small, serving.installation() as large:
        demo, token = _load(small, large)
        small.start("--demo")
        server = large.start("--demo")
        few, many = _visitors(small, token), _visitors(large, token)
        pages = _find_pages(few, demo)
        figures = _time_pages(pages, few, many)
        figures["certificates_per_minute_one_worker"] = _certificates_per_minute(large, demo)
        alone = serving.web_megabytes(server)
        server.terminate()
        server.wait()
        server = large.start("--demo", processes=2)
        figures["certificates_per_minute_two_workers"] = _certificates_per_minute(large, demo)
        figures |= _crowd(large, demo, pages)
        return {**figures, "largest_web_process_mb": max(alone, serving.web_megabytes(server))}


if __name__ == "__main__":
    run(measure, TARGETS)
