"""The product's settings, with the quick password hash of the tests' users."""

from calibration_lab.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
