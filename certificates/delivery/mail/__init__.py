"""Sending certificates by e-mail, and telling of their replacement or withdrawal."""
