from django.urls import path

from . import views

urlpatterns = [
    path("orders/usual-terms/", views.usual_terms, name="order_usual_terms"),
    path("orders/", views.order_list, name="orders"),
    path("orders/new/", views.new, name="order_new"),
    path("orders/<int:pk>/", views.detail, name="order"),
    path("orders/<int:pk>/edit/", views.edit, name="order_edit"),
    path("orders/<int:pk>/receipt/", views.receipt, name="order_receipt"),
    path("orders/<int:pk>/return/", views.return_items, name="order_return"),
    path("orders/<int:pk>/items/new/", views.add_item, name="order_item_new"),
    path("orders/<int:pk>/groups/new/", views.add_group, name="order_group_new"),
    path("orders/items/<int:pk>/edit/", views.edit_item, name="order_item_edit"),
    path("orders/items/<int:pk>/remove/", views.remove_item, name="order_item_remove"),
]
