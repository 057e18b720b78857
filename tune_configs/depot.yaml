description: >-
  The five algorithms on real depots: routes, coupled trains, tasks and staff, on generated yards.
  About ten minutes on two cores.
problem: {name: depot, trains: [6, 10, 15]}
env_steps: 200_000
seeds: [0, 1, 2, 3, 4]
evaluations: 4
validation_nights: 100
test_nights: 300
algorithms: [dqn, double_dqn, dueling_dqn, ppo, reinforce]
