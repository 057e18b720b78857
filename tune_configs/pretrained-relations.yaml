description: Makes pretrained:relations, a policy for any yard and types that is quick to play.
problem:
  observation: relations
  reward: expected
  nights: {crowded: 1.4, yards: 1, interleaved: 0.18, paper: 0.05}
  fullest_of: 3
network: {width: 96, context: 160, layers: 4}
env_steps: 200_000_000
evaluations: 20
validation_nights: 3000
checkpoint_seconds: 300
algorithms:
  ppo:
    envs: 1024
    batch_size: 8192
    focus: 0.4
    optimizer: muon
    lr: 0.004
    gae_lambda: 0.85
    value_weight: 6
    entropy_bonus: 0.025
