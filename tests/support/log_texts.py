"""Logs written out as text, and what the reader finds in them."""

from calibration_lab.tables.logs.reader import read_log

EIGHT = ["2026-11-16T08:00:00", "2026-11-16T08:01:00"]
WARM = ["21.50", "21.6"]


def read(text, **answers):
    lines = [line.strip(" ") for line in text.strip("\n ").split("\n")]
    return read_log(("\r\n".join(lines) + "\r\n").encode(), answers)


def times(log):
    return log.times and [moment.isoformat() for moment in log.times]


def channels(log):
    return [(channel.name, channel.unit, channel.values) for channel in log.channels]
