from django.urls import path

from . import views
from .editions import views as editions

_AFFECTED = "affected-certificates"

urlpatterns = [
    path("recalls/", views.recall_list, name="recalls"),
    path("recalls/new/", views.new, name="recall_new"),
    path("recalls/<int:pk>/", views.detail, name="recall"),
    path("recalls/<int:pk>/edit/", views.edit, name="recall_edit"),
    path("recalls/<int:pk>/recompute/", views.refresh, name="recall_refresh"),
    path("recalls/<int:pk>/conclude/", views.conclude, name="recall_conclude"),
    path("recalls/<int:pk>/runs/<int:run_pk>/", views.finding, name="recall_finding"),
    path("recalls/<int:pk>/results/", views.spreadsheet, name="recall_export"),
    path("recalls/<int:pk>/results/<int:customer_pk>/", views.spreadsheet, name="recall_export"),
    path(f"{_AFFECTED}/", editions.affected, name="affected_certificates"),
    path(f"{_AFFECTED}/recompute/", editions.refresh, name="affected_refresh"),
    path(f"{_AFFECTED}/assess/", editions.assess, name="affected_assess_all"),
    path(f"{_AFFECTED}/results/", editions.spreadsheet, name="affected_export"),
    path(f"{_AFFECTED}/results/<int:customer_pk>/", editions.spreadsheet, name="affected_export"),
    path(f"{_AFFECTED}/<int:pk>/", editions.detail, name="affected_certificate"),
    path(f"{_AFFECTED}/<int:pk>/assess/", editions.assess, name="affected_assess"),
]
