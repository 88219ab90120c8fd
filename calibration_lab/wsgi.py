"""The application, for gunicorn or any other WSGI server."""

import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import reverse

from .apart import start_serving

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "calibration_lab.settings")
application = get_wsgi_application()
start_serving()

# Loads every view before the server forks. What is loaded by now stays for good, and the garbage
# collector would otherwise stop a request for a tenth of a second to walk through it.
reverse("home")
gc.collect()
gc.freeze()
