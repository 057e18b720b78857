"""From finished trials to results.csv and report.html.

To add a chart to every report, add an `Exhibit` to `charts.training_charts`. A table or chart of
one problem belongs in `tusp_rllib/views/PROBLEM/exhibits.py`.
"""
