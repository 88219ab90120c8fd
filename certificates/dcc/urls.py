from django.urls import path

from . import own_views, views

urlpatterns = [
    path("certificates/<int:pk>/dcc/", own_views.download, name="certificate_dcc"),
    path("settings/dcc/", own_views.show_settings, name="dcc_settings"),
    path("settings/dcc/edit/", own_views.edit_settings, name="dcc_settings_edit"),
    path("equipment/<int:pk>/dcc/", views.upload, name="dcc_upload"),
    path("equipment/<int:pk>/dcc/<slug:sha256>/", views.preview, name="dcc_preview"),
    path("equipment/<int:pk>/dcc/<slug:sha256>/confirm/", views.confirm, name="dcc_confirm"),
    path("equipment/<int:pk>/dcc/<slug:sha256>/pieces/", views.pieces, name="dcc_pieces"),
]
