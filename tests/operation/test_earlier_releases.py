"""What a laboratory stored with any release opens, whole, in this one."""

import json
import zipfile
from functools import partial
from pathlib import Path

import pytest

import calibration_lab
from tests.support import crawl
from tests.support.installations import Installation, Visitor

FOLDER = Path(__file__).parents[1] / "data" / "backups"
NOT_RECORDS = ("django_", "auth_", "procrastinate_")


def test_this_release_has_left_a_backup_for_later_ones():
    assert (FOLDER / f"{calibration_lab.__version__}.zip").exists(), "See tests/data/README.md"


@pytest.mark.parametrize("file", sorted(FOLDER.glob("*.zip")), ids=lambda file: file.stem)
def test_a_release_s_backup_is_restored_verified_and_shown(file):
    with zipfile.ZipFile(file) as archive:
        tables = json.loads(archive.read("manifest.json"))["tables"]
    stored = {t["name"]: t["rows"] for t in tables if not t["name"].startswith(NOT_RECORDS)}
    assert stored["certificates_certificate"] > 0

    with Installation(DJANGO_SETTINGS_MODULE="calibration_lab.settings") as lab:
        # Restoring ends with verify_archive, which recomputes every certificate.
        lab.succeed("restore", file)
        lab.start("--demo", "--no-worker")
        for table, rows in stored.items():
            assert lab.query(f'SELECT count(*) FROM "{table}"')[0][0] >= rows, table
        lab.succeed("shell", "-c", "from certificates.seals import services as s; s.try_sealing()")

        auditor = Visitor(lab.url).log_in("auditor")
        shown = set(map(crawl.route_of, crawl.pages(partial(auditor.get, allow_redirects=False))))
    assert {"/runs/<int:pk>/", "/certificates/<int:pk>/", "/procedures/"} <= shown
