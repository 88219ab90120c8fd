from django.urls import path

from . import property_views, views

_DETAILS = "equipment/<int:pk>/details/<slug:kind>/"

urlpatterns = [
    path("equipment/", views.equipment_list, name="equipment_list"),
    path("equipment/choices/", views.choices, name="equipment_choices"),
    path("equipment/unit-meaning/", views.unit_meaning, name="unit_meaning"),
    path("equipment/new/", views.edit, name="equipment_new"),
    path("equipment/<int:pk>/", views.card, name="equipment"),
    path("equipment/<int:pk>/edit/", views.edit, name="equipment_edit"),
    path("equipment/<int:pk>/properties/", property_views.sheet, name="equipment_properties"),
    path("equipment/<int:pk>/suspend/", views.suspension, {"starts": True}, "equipment_suspend"),
    path(
        "equipment/<int:pk>/reinstate/", views.suspension, {"starts": False}, "equipment_reinstate"
    ),
    path(f"{_DETAILS}new/", views.edit_detail, name="equipment_detail_new"),
    path(f"{_DETAILS}<int:detail_pk>/", views.edit_detail, name="equipment_detail_edit"),
    path(f"{_DETAILS}<int:detail_pk>/remove/", views.remove_detail, name="equipment_detail_remove"),
]
