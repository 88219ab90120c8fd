"""This app has no links or panels. Its one rule is registered in `certificates/rules.py`."""
