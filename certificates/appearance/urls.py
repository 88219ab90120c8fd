from django.urls import path

from . import layout_views, views

urlpatterns = [
    path("settings/appearance/", views.show, name="appearance"),
    path("settings/appearance/edit/", views.edit, name="appearance_edit"),
    path("settings/appearance/sample/", views.sample, name="appearance_sample"),
    path("settings/layouts/new/", layout_views.edit, name="layout_new"),
    path("settings/layouts/preview/", layout_views.preview, name="layout_preview"),
    path("settings/layouts/<int:pk>/", layout_views.detail, name="layout"),
    path("settings/layouts/<int:pk>/edit/", layout_views.edit, name="layout_edit"),
    path("settings/layouts/<int:pk>/copy/", layout_views.copy, name="layout_copy"),
    path("settings/layouts/<int:pk>/delete/", layout_views.delete, name="layout_delete"),
    path("settings/layouts/<int:pk>/sample/", layout_views.sample, name="layout_sample"),
    path("account/signature/", views.signature, name="signature"),
]
