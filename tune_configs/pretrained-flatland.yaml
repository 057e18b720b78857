description: >-
  Makes pretrained:flatland, on Flatland's tests 0 to 4 and on the report's maps with up to 50 trains,
  with and without stops on the way.
problem:
  name: rescheduling
  tests: [0, 0, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4]
  maps: [medium, big]
  settings: [A, B, B]
  trains: [7, 10, 20, 50]
  intermediate_stops: [0, 0, 2]
  call_worth: 0
  call_bonus: 15
  train_maps: 140
  observation: forecast
  guard: safe
  longest_detour: 4
  pause: 2
  entry_pause: 4
  patience: 2
  stop_penalty: 0
  deadline: true
  blame: 0.5
network: {width: 48, context: 64, layers: 2}
env_steps: 4_000_000
evaluations: 1
validation_nights: 3
test_nights: 3
checkpoint_seconds: 300
algorithms:
  ppo:
    envs: 3600
    steps: 4
    batch_size: 1024
    optimizer: muon
    lr: 0.006
    gamma: 1
    gae_lambda: 0.9
    value_weight: 3
    entropy_bonus: 0.01
