"""Plans for a timetable. door.py reads the files; each problem's folder plans from values."""
