description: An outside algorithm with an outside network, beside the five.
env_steps: 100_000
evaluations: 4
validation_nights: 300
test_nights: 300
algorithms:
  dqn:
  double_dqn:
  dueling_dqn:
  ppo:
  reinforce:
  awr: {beta: 1.0, network: {kind: gated, hidden: 48}}
