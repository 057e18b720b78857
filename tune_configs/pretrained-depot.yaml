description: >-
  Makes pretrained:depot, from random weights: small nights first, then all sizes, and at last with
  news. About 70 minutes on one core.
problem:
  name: depot
  nights: [planned, planned, planned, planned, planned, realistic, realistic, realistic, worked]
  other_yards: 0.65
  trains: [6, 8, 10, 12, 15, 15, 20, 25, 30]
  news: 0.15
  rehearse: true
curriculum:
  - {until: 0.15, problem: {trains: [6, 8, 10, 12, 15], news: 0}}
  - {until: 0.7, problem: {news: 0}}
network: {kind: options, width: 64, context: 96, layers: 2}
env_steps: 14_000_000
evaluations: 14
validation_nights: 400
test_nights: 400
checkpoint_seconds: 120
algorithms:
  ppo:
    envs: 128
    steps: 64
    batch_size: 2048
    optimizer: muon
    lr: 0.002
    gae_lambda: 0.75
    value_weight: 8
    entropy_bonus: 0.03
