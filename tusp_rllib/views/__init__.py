"""What users look at: plans as text and pages, and the charts of the sweep report."""
