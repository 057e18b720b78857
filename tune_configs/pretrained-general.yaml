description: Makes pretrained:general, one policy for any yard and any unit types.
problem:
  observation: relations
  reward: expected
  nights: {crowded: 1, yards: 1, interleaved: 0.15, paper: 0.05}
network: {width: 64, context: 160, layers: 2}
env_steps: 32_000_000
evaluations: 16
validation_nights: 3000
checkpoint_seconds: 300
algorithms:
  ppo:
    envs: 1024
    batch_size: 2048
    optimizer: muon
    lr: 0.006
    gae_lambda: 0.8
    value_weight: 3
    entropy_bonus: 0.015
    bfloat16: true
