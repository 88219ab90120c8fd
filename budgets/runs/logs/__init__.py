"""Readings from loggers' files.

`files` keeps and reads them. `matching` says whose each column is, `plan` checks the clocks,
`windows` proposes one for each point, `cuts` picks a window's readings, and `filling` enters them.
"""
