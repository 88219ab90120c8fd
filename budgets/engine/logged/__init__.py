"""Logged series: where they are stable, whose clock is out, and which samples count as readings."""
