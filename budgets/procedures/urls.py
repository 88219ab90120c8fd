from django.urls import path

from . import views

urlpatterns = [
    path("procedures/", views.procedure_list, name="procedures"),
    path("procedures/fitting/", views.fitting_codes, name="procedures_fitting"),
    path("procedures/<int:pk>/", views.detail, name="procedure"),
]
