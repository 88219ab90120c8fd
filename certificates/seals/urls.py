from django.urls import path

from . import views

urlpatterns = [
    path("settings/seal/", views.detail, name="seal"),
    path("settings/seal/key/", views.upload_key, name="seal_key"),
    path("settings/seal/token/", views.token_key, name="seal_token"),
    path("settings/seal/self-signed/", views.generate_key, name="seal_generate"),
    path("settings/seal/time-stamps/", views.time_stamps, name="seal_time_stamps"),
    path("settings/seal/try/", views.try_seal, name="seal_try"),
    path("settings/seal/keys/<int:pk>/", views.certificate, name="seal_certificate"),
]
