description: What a more predictable policy costs in solved nights. DQN has half the steps of the others.
env_steps: 1_200_000
seeds: [0, 1]
evaluations: 4
algorithms:
  dqn:
    env_steps: 600_000
    consistency: {grid: [0, 0.0004, 0.004]}
  ppo:
    consistency: {grid: [0, 0.2, 0.4]}
  reinforce:
    consistency: {grid: [0, 0.4, 0.8]}
