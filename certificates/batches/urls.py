from django.urls import path

from . import views

urlpatterns = [
    path("runs/<int:pk>/reviewed/", views.mark, name="run_reviewed"),
    path("runs/approvals/new/", views.approve, name="batch_new"),
    path("runs/approvals/<int:pk>/", views.progress, name="batch"),
    path("runs/approvals/<int:pk>/certificates/", views.certificates_zip, name="batch_zip"),
]
