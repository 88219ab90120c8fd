from django.urls import path

from . import views

urlpatterns = [
    path("instruments/", views.instruments, name="own_instruments"),
    path("samples/", views.samples, name="own_samples"),
    path("instruments/<int:pk>/", views.instrument, name="own_instrument"),
]
