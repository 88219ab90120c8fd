from django.urls import path

from . import first_steps, review, views

_WITHDRAWAL = "certificates/<int:pk>/withdrawal/"

urlpatterns = [
    path("certificates/", views.certificate_list, name="certificates"),
    path("certificates/<int:pk>/", views.detail, name="certificate"),
    path("certificates/<int:pk>/pdf/", views.pdf, name="certificate_pdf"),
    path(_WITHDRAWAL, views.withdraw, name="certificate_withdraw"),
    path(f"{_WITHDRAWAL}approve/", views.approve_withdrawal, name="withdrawal_approve"),
    path(f"{_WITHDRAWAL}decline/", views.decline_withdrawal, name="withdrawal_decline"),
    path("first-steps/onward/", first_steps.after_the_standard, name="first_steps_onward"),
    path("runs/<int:pk>/approve/", review.approve, name="run_approve"),
    path("runs/<int:pk>/preview/", review.preview, name="run_preview"),
    path("runs/<int:pk>/record/", review.record, name="run_record"),
    path("runs/<int:pk>/rejection/", review.rejection, name="run_rejection"),
]
