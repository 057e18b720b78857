description: Makes pretrained:flatland, for both maps, both settings and up to 50 trains.
problem:
  name: rescheduling
  maps: [medium, big]
  settings: [A, B]
  trains: [5, 10, 20, 50, 5, 10, 20, 30]
  train_maps: 300
  observation: routes
  guard: safe
  pause: 4
  stop_penalty: 0
  patience: 1
  entry_pause: 16
  deadline: true
  toll: 0.1
network: {width: 64, context: 96, layers: 2}
env_steps: 18_000_000
evaluations: 8
validation_nights: 160
test_nights: 20
checkpoint_seconds: 300
algorithms:
  ppo:
    envs: 4200
    steps: 8
    batch_size: 2048
    optimizer: muon
    lr: 0.004
    gamma: 1
    gae_lambda: 0.85
    value_weight: 3
    entropy_bonus: 0.002
