description: Makes pretrained:general, the strongest policy for any yard and any unit types.
start_from: pretrained:relations
problem:
  observation: arrangements
  nights: {crowded: 2.4, yards: 1, interleaved: 0.18, paper: 0.05}
  fullest_of: 3
env_steps: 16_000_000
evaluations: 8
validation_nights: 8000
checkpoint_seconds: 300
algorithms:
  ppo:
    envs: 1024
    batch_size: 8192
    focus: 0.4
    optimizer: muon
    lr: 0.0012
    gae_lambda: 0.85
    value_weight: 6
    entropy_bonus: 0.005
