# The settings of the trials in docs/results/compare.tar.xz. A test holds them to it.
paper:
  problem: {reward: expected}
  network: {}
  algorithms:
    dqn: {envs: 448, batch_size: 512, lr: 0.005517489054468615, exploration_end: 0.030520128648698786, n_step: 24}
    double_dqn: {envs: 448, batch_size: 512, lr: 0.001818593624748226, exploration_end: 0.009210161352203585, n_step: 24}
    dueling_dqn: {envs: 448, batch_size: 512, lr: 0.010096681021351342, exploration_end: 0.07384915996411423, n_step: 12}
    ppo: {envs: 448, batch_size: 512, lr: 0.020403959186293848, entropy_bonus: 0.012499076064029623, gae_lambda: 1}
    reinforce: {envs: 448, batch_size: 512, lr: 0.020403959186293848, entropy_bonus: 0.012499076064029623, baseline: step, reweight: true}
crowded:
  problem: {nights: crowded, observation: relations, reward: expected}
  network: {}
  algorithms:
    dqn: {envs: 448, batch_size: 512, lr: 0.005517489054468615, exploration_end: 0.030520128648698786, n_step: 24}
    double_dqn: {envs: 448, batch_size: 512, lr: 0.005517489054468615, exploration_end: 0.030520128648698786, n_step: 24}
    dueling_dqn: {envs: 448, batch_size: 512, lr: 0.001818593624748226, exploration_end: 0.009210161352203585, n_step: 24}
    ppo: {envs: 448, batch_size: 512, lr: 0.006343275263260903, entropy_bonus: 0.12097749439714744, gae_lambda: 1}
    reinforce: {envs: 448, batch_size: 512, lr: 0.006343275263260903, entropy_bonus: 0.12097749439714744, baseline: step, reweight: true}
rescheduling:
  problem: {name: rescheduling, observation: tree, depth: 4, train_maps: 50}
  network: {kind: dense, context: 128, layers: 2}
  algorithms:
    dqn: {envs: 448, batch_size: 512, lr: 0.004748941152317824, gamma: 0.99, exploration_end: 0.037209721048481616, n_step: 3}
    double_dqn: {envs: 448, batch_size: 512, lr: 0.004748941152317824, gamma: 0.99, exploration_end: 0.037209721048481616, n_step: 3}
    dueling_dqn: {envs: 448, batch_size: 512, lr: 0.0011809568892473849, gamma: 0.99, exploration_end: 0.06648112082685236, n_step: 24}
    ppo: {envs: 448, batch_size: 512, lr: 0.001634299615910206, gamma: 0.99, entropy_bonus: 0.13769354652438107, gae_lambda: 0.9}
    reinforce: {envs: 56, batch_size: 512, lr: 0.001634299615910206, gamma: 0.99, entropy_bonus: 0.13769354652438107, baseline: step, reweight: true}
depot:
  problem:
    name: depot
    trains: [6, 10, 15]
    rehearse: true
  network: {}
  algorithms:
    dqn: {envs: 64, batch_size: 256, lr: 0.002, exploration_end: 0.02, n_step: 12}
    double_dqn: {envs: 64, batch_size: 256, lr: 0.002, exploration_end: 0.02, n_step: 12}
    dueling_dqn: {envs: 64, batch_size: 256, lr: 0.002, exploration_end: 0.02, n_step: 12}
    ppo: {envs: 64, batch_size: 512, lr: 0.005, entropy_bonus: 0.01, gae_lambda: 0.7}
    reinforce: {envs: 64, batch_size: 512, lr: 0.006, entropy_bonus: 0.02, baseline: episode, reweight: true}
