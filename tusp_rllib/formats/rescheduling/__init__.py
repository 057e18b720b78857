"""The files of rescheduling."""
