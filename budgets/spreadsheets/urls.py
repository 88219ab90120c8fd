from django.urls import path

from . import views

urlpatterns = [
    path("runs/<int:pk>/export/", views.export, name="run_export"),
    path("runs/<int:pk>/paste/", views.paste, name="run_paste"),
]
