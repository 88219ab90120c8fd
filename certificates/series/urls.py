from django.urls import path

from . import views

urlpatterns = [
    path("settings/numbers/", views.show, name="series"),
    path("settings/numbers/next/", views.set_next, name="series_continue"),
]
