from django.urls import path

from . import registering, views

urlpatterns = [
    path("standards/", views.standard_list, name="standards"),
    path("standards/new/", registering.new_standard, name="standard_new"),
    path(
        "equipment/<int:equipment_pk>/certificates/new/",
        views.edit,
        name="standard_certificate_new",
    ),
    path("equipment/<int:pk>/pieces/certificate/", views.new_of_set, name="set_certificate_new"),
    path("standard-certificates/<int:pk>/", views.detail, name="standard_certificate"),
    path("standard-certificates/<int:pk>/edit/", views.edit, name="standard_certificate_edit"),
    path("standard-certificates/<int:pk>/file/", views.file, name="standard_certificate_file"),
]
