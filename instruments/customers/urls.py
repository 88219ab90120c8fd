from django.urls import path

from . import contact_views, views

urlpatterns = [
    path("customers/", views.customer_list, name="customers"),
    path("customers/choices/", views.choices, name="customer_choices"),
    path("customers/new/", views.edit, name="customer_new"),
    path("customers/<int:pk>/", views.detail, name="customer"),
    path("customers/<int:pk>/edit/", views.edit, name="customer_edit"),
    path("customers/<int:pk>/logins/", views.logins, name="customer_logins"),
    path("customers/<int:pk>/contacts/new/", contact_views.new, name="contact_new"),
    path("contacts/<int:pk>/edit/", contact_views.edit, name="contact_edit"),
    path("contacts/<int:pk>/remove/", contact_views.remove, name="contact_remove"),
]
