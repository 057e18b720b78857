description: Pooling against attention, on changing yards and crowded nights.
problem:
  nights: {crowded: 1, yards: 1}
  observation: relations
  reward: expected
network:
  kind: {grid: [items, attention]}
  layers: 2
env_steps: 300_000
seeds: [0, 1]
evaluations: 4
test_nights: 1000
algorithms:
  ppo: {envs: 256, optimizer: muon, gae_lambda: 0.8, value_weight: 3, entropy_bonus: 0.015}
