description: >-
  As near the task of Kyziridis (2020) as his text allows: the trains decide in rounds, and move to the
  next track only. His Dueling DQN, from 3 trains to 5.
problem:
  name: servicing
  trains: [3, 4, 5]
  most_trains: 5
  observation: channels
  show_turn: true
  offer: rounds
  moves: hops
  prompt_tasks: false
  reward: thesis
curriculum:
  - {until: 0.3, problem: {trains: 3}}
  - {until: 0.6, problem: {trains: [3, 4]}}
network: {kind: convolutional, rows_as_channels: true}
env_steps: 1_500_000
seeds: [0]
evaluations: 10
validation_nights: 300
test_nights: 1500
algorithms:
  dueling_dqn:
    envs: 128
    batch_size: 256
    lr: 0.001
    double: true
    gamma: 0.99
    n_step: 5
    target_every: 2048
    exploration_ramp: 0.1
