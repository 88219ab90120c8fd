from django.urls import path

from . import views

urlpatterns = [
    path("due/", views.due_list, name="due"),
    path("due/customers/", views.by_customer, name="due_by_customer"),
    path("due/reminders/", views.reminders, name="reminders"),
    path("equipment/<int:pk>/extend/", views.extend, name="due_extend"),
    path("equipment/<int:pk>/uses/new/", views.record_use, name="use_new"),
    path("equipment/uses/<int:pk>/remove/", views.remove_use, name="use_remove"),
]
