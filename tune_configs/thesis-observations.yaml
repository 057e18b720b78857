description: >-
  What each observation of a yard is worth on the thesis's second stage: four trains, one deciding at
  a time, and its rewards. PPO, at a short and equal budget.
problem: {name: servicing, trains: 4, most_trains: 4, offer: one, prompt_tasks: false, reward: thesis}
env_steps: 160_000
seeds: [0]
evaluations: 2
validation_nights: 100
test_nights: 500
training: {envs: 128, batch_size: 256, lr: 0.001, gamma: 0.99, entropy_bonus: 0.02}
algorithms:
  image:
    algorithm: ppo
    problem: {observation: image}
    network: {kind: convolutional, rows_as_channels: true}
  channels:
    algorithm: ppo
    problem: {observation: channels}
    network: {kind: convolutional, rows_as_channels: true}
  channels with turn:
    algorithm: ppo
    problem: {observation: channels, show_turn: true}
    network: {kind: convolutional, rows_as_channels: true}
  options:
    algorithm: ppo
    network: {kind: options}
  graph:
    algorithm: ppo
    problem: {observation: graph}
    network: {kind: options}
