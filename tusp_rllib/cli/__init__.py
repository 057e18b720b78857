"""The `tusp` command, a file per verb. Verbs import what they need when they run."""
