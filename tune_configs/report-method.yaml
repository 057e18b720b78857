description: >-
  The method of Calbi and Falai (2020): a double dueling DQN with the softmax Bellman target, on
  their binary tree and rewards, for 5,000 episodes of medium A with 7 trains and no deadlock mask.
problem: {name: rescheduling, observation: tree, depth: 6, train_maps: 80}
network: {kind: dense, context: 128, layers: 2}
env_steps: 1_100_000
evaluations: 2
validation_nights: 20
test_nights: 10
algorithms:
  dueling_dqn:
    double: true
    bellman: softmax
    # Theirs is 1. Our Q-values differ by far less, so that would value a random policy.
    temperature: 0.01
    n_step: 1
    gamma: 0.99
    exploration_end: 0.01
    exploration_ramp: 0.7
    max_gradient_norm: 10
    envs: 252
    steps: 4
    # They fit 128 transitions every 4 steps at a constant lr of 5e-5, which takes thirty times as long.
    batch_size: 256
    replay_ratio: 1
    lr: 0.001
    # Once per 1,000 steps. The target lags as many steps as with their 0.001 per update.
    target_every: 0
    tau: 0.2
