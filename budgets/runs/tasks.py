"""The worker imports this module to learn of the task."""

from .logs.files import read_stored_log

__all__ = ["read_stored_log"]
