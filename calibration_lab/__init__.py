"""Calibration Lab: one laboratory's system of record."""

__version__ = "1.1.0"
