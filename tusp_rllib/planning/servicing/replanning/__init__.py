"""From an old plan to a new one.

`adapting` fits the old plan to the timetable as it now stands, `conceding` gives up what cannot be
done, `slipping` works out what has happened, and `changes` says what the search then changed.
"""
