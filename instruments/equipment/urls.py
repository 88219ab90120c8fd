from django.urls import path

from . import limit_views, property_views, views
from .catalogue import views as catalogue
from .own_fields import views as own_fields

_DETAILS = "equipment/<int:pk>/details/<slug:kind>/"
_TYPE = "types/<int:pk>/"
_OF_TYPE = "types/<int:pk>/details/<slug:kind>/"
_OWN = "own-fields/<int:pk>/"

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
    path("equipment/<int:pk>/limits/", limit_views.edit, {"of_type": False}, "equipment_limits"),
    path("equipment/<int:pk>/make-type/", catalogue.make, name="equipment_make_type"),
    path("own-fields/", own_fields.field_list, name="own_fields"),
    path("own-fields/new/", own_fields.edit, name="own_field_new"),
    path(_OWN, own_fields.detail, name="own_field"),
    path(f"{_OWN}edit/", own_fields.edit, name="own_field_edit"),
    path(f"{_OWN}retire/", own_fields.set_use, {"is_active": False}, "own_field_retire"),
    path(f"{_OWN}reinstate/", own_fields.set_use, {"is_active": True}, "own_field_reinstate"),
    path("types/", catalogue.type_list, name="equipment_types"),
    path("types/choices/", catalogue.choices, name="equipment_type_choices"),
    path("types/new/", catalogue.edit, name="equipment_type_new"),
    path(_TYPE, catalogue.card, name="equipment_type"),
    path(f"{_TYPE}edit/", catalogue.edit, name="equipment_type_edit"),
    path(f"{_TYPE}remove/", catalogue.remove, name="equipment_type_remove"),
    path(f"{_TYPE}limits/", limit_views.edit, {"of_type": True}, "equipment_type_limits"),
    path(
        f"{_TYPE}properties/", property_views.sheet, {"of_type": True}, "equipment_type_properties"
    ),
    path(f"{_TYPE}points/", catalogue.edit_points, name="equipment_type_points"),
    path(f"{_TYPE}instrument/", catalogue.new_instrument, name="equipment_type_instrument"),
    path(f"{_OF_TYPE}new/", catalogue.edit_detail, name="equipment_type_detail_new"),
    path(f"{_OF_TYPE}<int:detail_pk>/", catalogue.edit_detail, name="equipment_type_detail_edit"),
    path(
        f"{_OF_TYPE}<int:detail_pk>/remove/",
        catalogue.remove_detail,
        name="equipment_type_detail_remove",
    ),
]
