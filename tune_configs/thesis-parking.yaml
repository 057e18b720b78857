description: >-
  The thesis's Table 2 and Figure 5: the paper's DQN, offered valid actions only, for about 55,000
  nights from a pool of 3,000.
problem: {observation: paper_image, reward: paper, skip_forced: false, train_nights: 3000}
network: {kind: paper}
env_steps: 1_250_000
evaluations: 10
algorithms:
  dqn:
    # Under the mask, the paper's RMSprop learns no more than the greedy rule knows.
    optimizer: adam
    lr: 5.0e-4
    max_gradient_norm: 1e6
    gamma: 0.99
    n_step: 1
    batch_size: 128
    replay_ratio: 12
    replay_size: 125_000
    warm_up: 10_000
    target_every: 4096
    exploration_end: 0.1
    exploration_ramp: 0.11
    envs: 64
    bfloat16: true
