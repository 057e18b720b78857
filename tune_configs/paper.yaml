description: >-
  The method of Peer et al. (2018): their image, network, reward, optimiser and tries, one-step DQN
  and no mask. It makes a ninth of their updates, on batches four times the size.
problem:
  observation: paper_image
  reward: paper
  masked: false
  skip_forced: false
  tries: 3
  train_nights: 30_000
network: {kind: paper}
env_steps: 3_000_000
evaluations: 30
checkpoint_seconds: 120
algorithms:
  dqn:
    optimizer: plain_rmsprop
    lr: 1.0e-3
    max_gradient_norm: 1e6
    gamma: 0.99
    n_step: 1
    retries: random
    batch_size: 128
    replay_ratio: 16
    replay_size: 125_000
    warm_up: 10_000
    target_every: 10_000
    exploration_end: 0.1
    exploration_ramp: 0.05
    envs: 64
    steps: 16
    bfloat16: true
