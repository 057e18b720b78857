description: >-
  Whether DQN expects more than it earns, and whether Double DQN cures that. The report has
  q_expected and q_earned.
problem: {nights: crowded, observation: relations}
env_steps: 300_000
seeds: [0, 1, 2, 3, 4]
test_nights: 1000
training:
  n_step: {grid: [1, 6]}
algorithms: [dqn, double_dqn]
