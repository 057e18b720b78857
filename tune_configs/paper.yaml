description: >-
  The set-up of Peer et al. (2018): image, convolutional DQN, their reward and settings, no mask.
  The budget is about an hour of one core; the authors trained for 14.
problem:
  observation: image
  reward: paper
  masked: false
  skip_forced: false
  tries: 3
  train_nights: 30_000
network: {kind: convolutional, rows_as_channels: true}
env_steps: 400_000
evaluations: 20
algorithms:
  dqn:
    optimizer: rmsprop
    lr: 2.5e-4
    final_lr_share: 1
    max_gradient_norm: 1e6
    gamma: 0.99
    n_step: 1
    batch_size: 32
    replay_ratio: 32  # One update per step.
    replay_size: 125_000
    warm_up: 10_000
    target_every: 10_000
    exploration_end: 0.1
    exploration_ramp: 0.4  # The warm-up and 150,000 updates.
    envs: 8
    steps: 32
