description: >-
  The search that found the settings of `compare`. On each problem, each algorithm gets the same number
  of samples of its learning rate, its exploration, and how far back it gives credit.
env_steps: 750_000
evaluations: 10
checkpoint_seconds: 600  # A trial takes a minute, and DQN's buffer is slow to write.
tuning: {samples: 8, scheduler: none}
training:
  envs: 448
  batch_size: 512
  lr: {log_uniform: [0.0005, 0.05]}
cases:
  paper:
    problem: {reward: expected}
  crowded:
    problem: {nights: crowded, observation: relations, reward: expected}
  rescheduling:
    problem: {name: rescheduling, observation: tree, depth: 4, train_maps: 50}
    network: {kind: dense, context: 128, layers: 2}
    training:
      gamma: 0.99
      lr: {log_uniform: [0.0002, 0.005]}
    algorithms: {reinforce: {envs: 56}}
    validation_nights: 100
    test_nights: 200
algorithms:
  dqn: &dqn
    exploration_end: {log_uniform: [0.005, 0.1]}
    n_step: {choice: [3, 6, 12, 24]}
  double_dqn: *dqn
  dueling_dqn: *dqn
  ppo:
    entropy_bonus: {log_uniform: [0.005, 0.2]}
    gae_lambda: {choice: [0.8, 0.9, 1]}
  reinforce:
    entropy_bonus: {log_uniform: [0.005, 0.2]}
    baseline: {choice: [episode, step]}
    reweight: true
