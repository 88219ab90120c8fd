from django.urls import path

from . import unknown_kinds_page, views

urlpatterns = [
    path("scope/", views.scope, name="scope"),
    path("scope/new/", views.edit, name="scope_line_new"),
    path("scope/<int:pk>/", views.detail, name="scope_line"),
    path("scope/<int:pk>/edit/", views.edit, name="scope_line_edit"),
    path("scope/<int:pk>/remove/", views.remove, name="scope_line_remove"),
    path("kinds-of-quantity/", unknown_kinds_page.page, name="unknown_kinds"),
]
