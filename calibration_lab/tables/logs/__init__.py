"""What loggers, scanners and acquisition programs write: series of values against time."""
