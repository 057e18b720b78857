description: Five algorithms with one budget on the paper's nights, in about a minute and a half.
problem: {reward: expected}
env_steps: 800_000
seeds: [0, 1]
evaluations: 8
algorithms:
  dqn:
  double_dqn:
  dueling_dqn:
  ppo: {lr: 0.01, entropy_bonus: 0.04, epochs: 2, gae_lambda: 0.97}
  reinforce:
