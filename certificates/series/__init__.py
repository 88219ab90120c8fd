"""Where the series of certificate numbers goes on, after numbers were used elsewhere."""
