description: What a more predictable policy costs in solved nights.
env_steps: 1_200_000
seeds: [0, 1]
evaluations: 4
algorithms:
  dqn:
    consistency: {grid: [0, 0.0004, 0.004]}
  ppo:
    consistency: {grid: [0, 0.2, 0.4]}
  reinforce:
    consistency: {grid: [0, 0.4, 0.8]}
