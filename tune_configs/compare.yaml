description: >-
  Five algorithms on four problems, with ten seeds. On each problem but the depot, each algorithm gets
  the same search over its learning rate, its exploration, and how far back it gives credit.
env_steps: 750_000
seeds: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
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
  # A step costs about twenty times as much here. So it has fewer, and the problem's own settings.
  depot:
    problem: {name: depot, trains: [6, 10, 15], rehearse: true}
    env_steps: 170_000
    training: {envs: 64, batch_size: 256, lr: 0.002}
    algorithms:
      dqn: &depot_dqn {n_step: 12, exploration_end: 0.02}
      double_dqn: *depot_dqn
      dueling_dqn: *depot_dqn
      ppo: {batch_size: 512, lr: 0.005, gae_lambda: 0.7, entropy_bonus: 0.01}
      reinforce: {batch_size: 512, lr: 0.006, entropy_bonus: 0.02, baseline: episode}
    validation_nights: 50
    test_nights: 400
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
