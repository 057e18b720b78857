"""A planner's timetable: its columns, times and unit types."""
