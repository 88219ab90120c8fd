"""The catalogue of types: its rules, pages and API."""
