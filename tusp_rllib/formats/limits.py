"""How large a user's file may be. docs/formats.md lists these."""

MEGABYTE = 2**20

TABLE_MEGABYTES = 10
"""Of a timetable or a plan."""
YAML_MEGABYTES = 1
NIGHT_SET_MEGABYTES = 200
UNPACKED_MEGABYTES = 50
"""Of a workbook, which is a zip archive."""

MOST_CELLS = 5_000_000
"""Of all the sheets of a workbook."""
MOST_COLUMNS = 16_384
LONGEST_CELL = 1000
"""In a column that is read."""
MOST_YAML_VALUES = 100_000

MOST_ROWS = MOST_EVENTS = 2000
MOST_DAYS = 14
MOST_UNITS_COUPLED = 10
LONGEST_NAME = 200

MOST_TRACKS = 500
"""Of a yard of dead-end tracks."""
LONGEST_TRACK = 100_000
