"""What computed a certificate, by which the archive tells a later engine from the same one."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import calibration_lab


def _engine_fingerprint() -> str:
    """The release number alone would miss a correction made between releases."""
    root, found = Path(__file__).parent, hashlib.sha256()
    for folder in ("engine", "procedures/evaluation"):
        for path in sorted((*(root / folder).rglob("*.py"), *(root / folder).glob("*.toml"))):
            found.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return found.hexdigest()[:16]


@cache
def software_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "pint", "weasyprint")}
    return {
        "calibration-lab": calibration_lab.__version__,
        "engine": _engine_fingerprint(),
        **libraries,
    }
