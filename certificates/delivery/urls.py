from django.urls import path

from . import views
from .mail import views as mail

urlpatterns = [
    path("certificates/labels/", views.labels, name="labels"),
    path("orders/<int:pk>/certificates/", views.order_zip, name="order_certificates"),
    path("orders/<int:pk>/send/", mail.send_order, name="order_send"),
    path("certificates/<int:pk>/send/", mail.send_certificate, name="certificate_send"),
    path("certificates/<int:pk>/told/", mail.other_notice, name="certificate_told"),
    path("sendings/<int:pk>/", mail.sending_detail, name="sending"),
    path("messages/", mail.message_list, name="messages"),
    path("messages/<int:pk>/", mail.detail, name="message"),
    path("messages/<int:pk>/again/", mail.send_again, name="message_again"),
    path("messages/<int:pk>/retry/", mail.retry, name="message_retry"),
    path("messages/<int:pk>/close/", mail.close, name="message_close"),
]
