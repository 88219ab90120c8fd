from django.urls import path

from .pages import views

urlpatterns = [
    path("", views.home, name="home"),
    path("attention/<slug:key>/", views.watched, name="watched"),
    path("healthz", views.health, name="health"),
    path("offline/", views.offline, name="offline"),
    path("service-worker.js", views.service_worker, name="service_worker"),
    path("settings/", views.settings_index, name="settings"),
]
