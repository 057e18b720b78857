description: Five algorithms with their default settings and one budget, on the paper's nights.
env_steps: 1_200_000
seeds: [0, 1]
algorithms: [dqn, double_dqn, dueling_dqn, ppo, reinforce]
