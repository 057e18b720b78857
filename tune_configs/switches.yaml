description: What prioritised replay, Boltzmann exploration, soft updates and a separate critic do.
env_steps: 300_000
seeds: [0, 1, 2, 3]
evaluations: 3
algorithms:
  DQN: {algorithm: dqn}
  DQN, prioritised replay: {algorithm: dqn, replay: prioritized}
  DQN, Boltzmann exploration:
    {algorithm: dqn, exploration: boltzmann, exploration_start: 0.2, exploration_end: 0.01}
  # After every sample, so that the target lags by as many steps as with whole copies.
  DQN, soft updates: {algorithm: dqn, target_every: 0, tau: 0.5}
  PPO: {algorithm: ppo}
  PPO, separate critic: {algorithm: ppo, separate_critic: true}
