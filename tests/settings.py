"""The product's settings, on an embedded PostgreSQL in a folder that lasts for one test run."""

import atexit
import os
import shutil
import tempfile

os.environ.pop("DATABASE_URL", None)
os.environ.pop("CALIBRATION_LAB_URL", None)
if "PYTEST_XDIST_WORKER" not in os.environ:
    os.environ["CALIBRATION_LAB_DATA"] = tempfile.mkdtemp(prefix="calibration-lab-tests-")
    atexit.register(shutil.rmtree, os.environ["CALIBRATION_LAB_DATA"], ignore_errors=True)

from calibration_lab.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
DATABASES["default"]["OPTIONS"] = {"options": "-c synchronous_commit=off"}  # noqa: F405
WHITENOISE_AUTOREFRESH = True
