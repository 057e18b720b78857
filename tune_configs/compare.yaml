description: >-
  Five algorithms on the paper's nights and on crowded ones. Each gets the same budget, and the same
  tuning of its learning rate and of one setting of its own.
problem:
  nights: {grid: [paper, crowded]}
env_steps: 400_000
seeds: [0, 1, 2, 3]
evaluations: 6
test_nights: 1000
tuning: {samples: 6, scheduler: asha}
training:
  envs: 256
  batch_size: 512
  lr: {log_uniform: [0.001, 0.02]}
algorithms:
  dqn: &dqn
    target_every: {choice: [4096, 8192, 16384]}
  double_dqn: *dqn
  dueling_dqn: *dqn
  ppo: &gradient
    entropy_bonus: {log_uniform: [0.01, 0.2]}
  reinforce: *gradient
