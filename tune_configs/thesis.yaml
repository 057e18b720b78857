description: >-
  The set-up of Kyziridis (2020): his channels, rewards and Dueling DQN, from 3 trains to 5.
  One train decides at a time, as there, or all at once, as he recommends.
problem:
  name: servicing
  trains: [3, 4, 5]
  observation: channels
  offer: {grid: [one, all]}
  prompt_tasks: false
  reward: thesis
curriculum:
  - {until: 0.3, problem: {trains: 3}}
  - {until: 0.6, problem: {trains: [3, 4]}}
network: {kind: convolutional, rows_as_channels: true}
env_steps: 1_500_000
seeds: [0, 1]
evaluations: 6
validation_nights: 300
test_nights: 1500
training: {envs: 128, batch_size: 256, lr: 0.001}
algorithms:
  dueling_dqn: {double: true, gamma: 0.99, n_step: 5, target_every: 2048, exploration_ramp: 0.1}
  ppo: {gamma: 0.99, entropy_bonus: 0.02}
