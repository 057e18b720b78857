description: Makes pretrained:paper, which is the seed that does best on the validation nights.
env_steps: 2_000_000
seeds: [0, 1, 2, 3]
evaluations: 5
validation_nights: 6000
algorithms:
  dqn: {consistency: 0.0004}
