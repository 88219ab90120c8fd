from django.urls import path

from . import editing, including, upgrades, views

_ONE, _VERSION = "procedures/<int:pk>", "procedures/versions/<int:pk>"

urlpatterns = [
    path("procedures/new/", views.new, name="procedure_new"),
    path("procedures/import/", views.import_file, name="procedure_import"),
    path(f"{_ONE}/revise/", views.revise, name="procedure_revise"),
    path("procedures/upgrades/", upgrades.adopt_all, name="procedure_upgrades"),
    path(f"{_ONE}/upgrade/", upgrades.upgrade, name="procedure_upgrade"),
    path(f"{_ONE}/upgrade/adopt/", upgrades.adopt, name="procedure_adopt_edition"),
    path(f"{_ONE}/upgrade/mended/", upgrades.mended, name="procedure_mended"),
    path(f"{_ONE}/adopt/", views.revise, {"from_library": True}, name="procedure_adopt"),
    path(f"{_ONE}/review/", views.record_review, name="procedure_review"),
    path(f"{_ONE}/retire/", views.set_in_use, {"is_active": False}, name="procedure_retire"),
    path(f"{_ONE}/reinstate/", views.set_in_use, {"is_active": True}, name="procedure_reinstate"),
    path(f"{_VERSION}/", views.review, name="procedure_version"),
    path(f"{_VERSION}/toml/", views.export, name="procedure_export"),
    path(f"{_VERSION}/return/", views.send_back, name="procedure_return"),
    path(f"{_VERSION}/discard/", views.discard, name="procedure_discard"),
    path(f"{_VERSION}/include/", including.include, name="procedure_include"),
    path(f"{_VERSION}/parts/<slug:slug>/", editing.edit, name="procedure_section"),
]
