description: Makes pretrained:single-units, by a curriculum from 3 trains to 22.
problem:
  name: servicing
  trains: [5, 10, 13, 15, 16, 17, 18, 19, 20, 20, 21, 22]
  most_trains: 22
  mixed: 0.35
curriculum:
  - {until: 0.003, problem: {trains: 3}}
  - {until: 0.01, problem: {trains: [4, 5, 6, 7]}}
  - {until: 0.03, problem: {trains: [5, 8, 10, 12]}}
  - {until: 0.08, problem: {trains: [5, 10, 12, 14, 15, 16, 18]}}
network: {kind: options, width: 64, context: 160, layers: 1}
env_steps: 10_000_000
evaluations: 10
validation_nights: 600
test_nights: 600
checkpoint_seconds: 300
algorithms:
  ppo:
    envs: 512
    steps: 32
    batch_size: 1024
    optimizer: muon
    lr: 0.004
    gae_lambda: 0.85
    value_weight: 3
    entropy_bonus: 0.015
