"""Notices changes to the source, for `start --dev`."""

from pathlib import Path

from django.conf import settings

from ..paths import ASSETS, package_folder

# Code, the library's procedures and translations. Templates and static files need no restart.
_READ_AT_START = (".py", ".toml", ".po")


class SourceWatcher:
    def __init__(self) -> None:
        packages = {subject.partition(".")[0] for subject in settings.SUBJECTS}
        self._folders = [*map(package_folder, packages), ASSETS / "locale"]
        self._seen = self._times()

    def _times(self) -> dict[Path, int]:
        times = {}
        for folder in self._folders:
            for path in folder.rglob("*"):
                try:
                    if path.suffix in _READ_AT_START:
                        times[path] = path.stat().st_mtime_ns
                except FileNotFoundError:
                    continue  # An editor is just replacing it.
        return times

    def has_changed(self) -> bool:
        """Since it was last asked."""
        before, self._seen = self._seen, self._times()
        return before != self._seen
