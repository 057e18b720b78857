description: The depot's own policy, which parks each kind of train where it usually goes.
start_from: pretrained:relations
cpu_seconds: 120
evaluations: 6
problem:
  yard: depot.yaml
  timetables: depot-night.csv  # Or a list of them, or a folder.
  predictability: 1.5          # Higher gives firmer habits, and at some point fewer nights solved.
algorithms:
  ppo: {lr: 0.003, entropy_bonus: 0.1, consistency: 0.1, consistency_ramp: 1}
