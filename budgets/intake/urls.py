from django.urls import path

from . import views

urlpatterns = [
    path("orders/<int:pk>/start/", views.start, name="order_start"),
    path("runs/<int:pk>/brief/", views.brief, name="run_brief"),
]
