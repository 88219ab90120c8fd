"""What corrected editions of procedures, and today's rules, would do to issued certificates."""
