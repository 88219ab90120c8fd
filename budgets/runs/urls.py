from django.urls import path

from . import views
from .logs import views as logs
from .sheet import offline
from .sheet import views as sheet

urlpatterns = [
    path("runs/", views.run_list, name="runs"),
    path("runs/new/", views.start, name="run_new"),
    path("runs/drafts/", offline.drafts, name="run_drafts"),
    path("runs/setups/<int:pk>/", views.setup, name="setup"),
    path("runs/<int:pk>/", views.detail, name="run"),
    path("runs/<int:pk>/cells/", sheet.cells, name="run_cells"),
    path("runs/<int:pk>/results/", views.results, name="run_results"),
    path("runs/<int:pk>/logs/", logs.logs, name="run_logs"),
    path("runs/<int:pk>/logs/upload/", logs.upload, name="run_log_upload"),
    path("runs/<int:pk>/logs/progress/", logs.progress, name="run_log_progress"),
    path("runs/<int:pk>/logs/window/", logs.window, name="run_log_window"),
    path("runs/logs/<int:pk>/original/", logs.original, name="log_original"),
    path("runs/<int:pk>/join/", views.join, name="run_join"),
    path("runs/<int:pk>/separate/", views.separate, name="run_separate"),
    path("runs/<int:pk>/as-left/<slug:key>/", views.as_left, name="run_as_left"),
    path("runs/<int:pk>/move/", views.move, name="run_move"),
    path("runs/<int:pk>/submit/", views.submit, name="run_submit"),
    path("runs/<int:pk>/return/", views.send_back, name="run_return"),
    path("runs/<int:pk>/reject/", views.reject, name="run_reject"),
    path("runs/<int:pk>/cancel/", views.cancel, name="run_cancel"),
    path("runs/<int:pk>/revise/", views.revise, name="run_revise"),
]
