"""Many trains on a Flatland network (Calbi and Falai). See docs/rescheduling.md."""
