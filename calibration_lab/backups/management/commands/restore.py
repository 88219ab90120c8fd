from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.utils import timezone

from ....commands import LabCommand
from ...restore import restore_backup


class Command(LabCommand):
    help = "Bring a backup into an empty installation, and verify its certificates."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        manifest, left = restore_backup(options["file"])
        if left:
            self.stderr.write(f"Not Calibration Lab's, and left in the file: {', '.join(left)}")
        made_at = timezone.localtime(manifest.made_at)
        self.stdout.write(f"Restored the laboratory as it was on {made_at:%Y-%m-%d at %H:%M}.")
        self.stdout.write(
            "Certificates issued after that are not here. So that their numbers are not given out "
            "again, a manager sets the next one under Settings, Certificate numbers."
        )
        call_command("verify_archive", stdout=self.stdout, stderr=self.stderr)
