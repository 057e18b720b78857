description: What seeing 1, 5 or all coming events is worth on crowded nights.
problem:
  nights: crowded
  observation: relations
  reward: expected
  lookahead: {grid: [1, 5, all]}
network: {layers: 2}
env_steps: 400_000
seeds: [0, 1]
evaluations: 4
test_nights: 1000
algorithms:
  ppo: {envs: 256, optimizer: muon, gae_lambda: 0.8, value_weight: 3, entropy_bonus: 0.015}
