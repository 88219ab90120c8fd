'''The REST API's base: tokens, errors, paging, retries, limits and the OpenAPI document.

A subject adds routes in its own `api` module, whose `ROUTES` are mounted under /api/v1/:

    class OrderSerializer(RecordSerializer):            # serializers.py; `id` and `url` are added
        example = {"customer": 1, "note": "Urgent"}     # shown in the OpenAPI document

        class Meta:
            model = Order
            fields = ["customer", "note", "external_id"]

    class Orders(Register):                             # views.py: list, read, create, PATCH
        """Orders, from receipt to dispatch."""

        queryset = Order.objects.all()
        serializer_class = OrderSerializer
        write_permission = Permission.EDIT_REGISTERS    # read_permission is READ unless set
        filters = {"customer": "customer", "received_from": "received_on__gte"}
        search = ["search_text"]

        def save(self, record, values):
            return save_order(by=self.user, order=record, values=values)

        @operation("post", "<int:pk>/cancel/", request=ReasonSerializer)
        def cancel(self, request, pk):
            """The first line is the operation's summary."""
            return cancel_order(by=self.user, order=self.get_object(), **self.values)

    ROUTES = {"orders": Orders}

`Records` only reads, and `Endpoint` has no operations but those you declare. A service's
ValidationError, Conflict and PermissionDenied become problem documents by themselves. A customer's
login sees no rows, unless the view takes `instruments.customers.api.OwnedByCustomer`, and no keys
but those in each serializer's `for_customers`. To add an operation to a lower app's records, mount
an `Endpoint` of your own under the same prefix.

Names: paths are plural and hyphenated, keys are snake_case, a day ends in `_on` and a moment in
`_at`, a range of days is filtered by `…_from` and `…_until`, and a related record is its `id`
(a procedure is its code).
Figures that a person typed are `Number`s, which leave as strings; computed ones are floats.

Every route needs a row in tests/api/routes/, and tests/support/api.py has a client.
'''
