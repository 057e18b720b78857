description: >-
  Makes pretrained:servicing: the policy for single units, trained on under the real rules, on nights
  like real ones and on many yards.
start_from: pretrained:single-units
problem:
  name: servicing
  rules: real
  nights: [plain, realistic, realistic, planned, planned]
  other_yards: 0.5
  trains: [4, 6, 8, 10, 12, 14, 16, 18, 20, 20, 22, 28]
  most_trains: 30
  mixed: 0
  reward: thrifty
env_steps: 4_000_000
evaluations: 10
validation_nights: 600
test_nights: 600
checkpoint_seconds: 300
algorithms:
  ppo:
    envs: 256
    steps: 32
    batch_size: 1024
    optimizer: muon
    lr: 0.003
    gae_lambda: 0.85
    value_weight: 3
    entropy_bonus: 0.01
    bfloat16: true
