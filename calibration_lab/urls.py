from django.urls import path

from .pages import views

urlpatterns = [
    path("", views.home, name="home"),
    path("attention/<slug:key>/", views.watched, name="watched"),
    path("healthz", views.health, name="health"),
    path("settings/", views.settings_index, name="settings"),
]
