description: >-
  From the paper's method to ours, one change at a time, at a short and equal budget in steps.
env_steps: 200_000
seeds: [0, 1, 2]
evaluations: 4
problem: {reward: paper, skip_forced: false}
training:
  gamma: 0.99
  n_step: 1
  replay_size: 125_000
  envs: 64
  exploration_end: 0.1
  exploration_ramp: 0.4
  batch_size: 128
  replay_ratio: 4
  target_every: 4096
algorithms:
  1 the paper's method: &theirs
    algorithm: dqn
    problem: {observation: paper_image, masked: false, tries: 3}
    network: {kind: paper}
    optimizer: plain_rmsprop
    lr: 1.0e-3
    max_gradient_norm: 1e6
    retries: random
    bfloat16: true
  2 with the mask:
    <<: *theirs
    problem: {observation: paper_image}
  3 with our features, network and Adam: {algorithm: dqn}
  4 with three-step returns: {algorithm: dqn, n_step: 3}
  5 with reward for solving only: &ours
    algorithm: dqn
    n_step: 3
    gamma: 1
    problem: {reward: solved, skip_forced: true}
  6 with the consistency term:
    <<: *ours
    consistency: 0.0004
