description: Makes pretrained:general, one policy for any yard and any unit types.
problem:
  observation: relations
  reward: expected
  nights: {crowded: 1, yards: 1, interleaved: 0.15, paper: 0.05}
network: {width: 64, context: 128, layers: 3}
env_steps: 130_000_000
evaluations: 20
validation_nights: 3000
checkpoint_seconds: 300
algorithms:
  ppo:
    envs: 1024
    batch_size: 4096
    optimizer: muon
    lr: 0.005
    gae_lambda: 0.85
    value_weight: 6
    entropy_bonus: 0.025
