"""Sweeps, their reports, and benchmarks.

Each module at this level is a command, `python -m experiments.NAME`. The folders do the work:

- `studies`: a study file, its arms, and the checks before anything starts
- `run_folder`: what a sweep stores
- `trials`: one trial's work, on a worker
- `driver`: tuning and running the trials on Tune
- `clusters`: Ray nodes and jobs
- `tracking`: Weights & Biases
- `reporting`: results.csv and report.html, whose charts are in `reporting/charts.py`
- `rule_tuning`, `benchmarks`: the baselines' settings, and speed
"""
