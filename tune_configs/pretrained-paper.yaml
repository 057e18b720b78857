description: Trains policies like pretrained:paper. Take the seed that does best on the validation nights.
env_steps: 7_000_000
seeds: [0, 1, 2, 3]
evaluations: 7
validation_nights: 6000
algorithms:
  ppo: {consistency: 0.18, entropy_bonus: 0.12}
