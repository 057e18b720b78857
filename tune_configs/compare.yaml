description: >-
  Five algorithms on four problems, with ten seeds. Their settings are those that `compare-tuning` found.
env_steps: 750_000
seeds: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
evaluations: 10
checkpoint_seconds: 600  # A trial takes a minute, and DQN's buffer is slow to write.
algorithms: [dqn, double_dqn, dueling_dqn, ppo, reinforce]
cases:
  # A step costs about twenty times as much here. So it has fewer, and the problem's own settings.
  depot:
    problem: {name: depot, trains: [6, 10, 15], rehearse: true}
    env_steps: 170_000
    validation_nights: 50
    test_nights: 400
    algorithms:
      dqn: {envs: 64, batch_size: 256, lr: 0.002, exploration_end: 0.02, n_step: 12}
      double_dqn: {envs: 64, batch_size: 256, lr: 0.002, exploration_end: 0.02, n_step: 12}
      dueling_dqn: {envs: 64, batch_size: 256, lr: 0.002, exploration_end: 0.02, n_step: 12}
      ppo: {envs: 64, batch_size: 512, lr: 0.005, entropy_bonus: 0.01, gae_lambda: 0.7}
      reinforce: {envs: 64, batch_size: 512, lr: 0.006, entropy_bonus: 0.02, baseline: episode, reweight: true}
  paper:
    problem: {reward: expected}
    algorithms:
      dqn: {envs: 448, batch_size: 512, lr: 0.00552, exploration_end: 0.0305, n_step: 24}
      double_dqn: {envs: 448, batch_size: 512, lr: 0.00182, exploration_end: 0.00921, n_step: 24}
      dueling_dqn: {envs: 448, batch_size: 512, lr: 0.0101, exploration_end: 0.0738, n_step: 12}
      ppo: {envs: 448, batch_size: 512, lr: 0.0204, entropy_bonus: 0.0125, gae_lambda: 1}
      reinforce: {envs: 448, batch_size: 512, lr: 0.0204, entropy_bonus: 0.0125, baseline: step, reweight: true}
  crowded:
    problem: {nights: crowded, observation: relations, reward: expected}
    algorithms:
      dqn: {envs: 448, batch_size: 512, lr: 0.00552, exploration_end: 0.0305, n_step: 24}
      double_dqn: {envs: 448, batch_size: 512, lr: 0.00552, exploration_end: 0.0305, n_step: 24}
      dueling_dqn: {envs: 448, batch_size: 512, lr: 0.00182, exploration_end: 0.00921, n_step: 24}
      ppo: {envs: 448, batch_size: 512, lr: 0.00634, entropy_bonus: 0.121, gae_lambda: 1}
      reinforce: {envs: 448, batch_size: 512, lr: 0.00634, entropy_bonus: 0.121, baseline: step, reweight: true}
  rescheduling:
    problem: {name: rescheduling, observation: tree, depth: 4, train_maps: 50}
    network: {kind: dense, context: 128, layers: 2}
    validation_nights: 100
    test_nights: 200
    algorithms:
      dqn: {envs: 448, batch_size: 512, lr: 0.00475, gamma: 0.99, exploration_end: 0.0372, n_step: 3}
      double_dqn: {envs: 448, batch_size: 512, lr: 0.00475, gamma: 0.99, exploration_end: 0.0372, n_step: 3}
      dueling_dqn: {envs: 448, batch_size: 512, lr: 0.00118, gamma: 0.99, exploration_end: 0.0665, n_step: 24}
      ppo: {envs: 448, batch_size: 512, lr: 0.00163, gamma: 0.99, entropy_bonus: 0.138, gae_lambda: 0.9}
      reinforce: {envs: 56, batch_size: 512, lr: 0.00163, gamma: 0.99, entropy_bonus: 0.138, baseline: step, reweight: true}
