description: All five algorithms for a few seconds each, to show that everything runs.
env_steps: 30_000
evaluations: 2
validation_nights: 100
test_nights: 100
algorithms: [dqn, double_dqn, dueling_dqn, ppo, reinforce]
