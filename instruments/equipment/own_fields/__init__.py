"""Fields that a laboratory adds to its instruments and orders, such as a cost centre."""
