"""The product's settings, with the quick password hash of the tests' users."""

import gc

from calibration_lab.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# These processes mostly import and migrate, where the collector takes up to a third of the time.
gc.set_threshold(20_000)
