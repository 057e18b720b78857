description: >-
  The five algorithms on real depots: routes, coupled trains, tasks and staff, on generated yards.
  About ten minutes on two cores.
problem: {name: depot, trains: [6, 10, 15], rehearse: true}
env_steps: 170_000
seeds: [0, 1, 2, 3, 4]
evaluations: 3
validation_nights: 100
test_nights: 400
algorithms: [dqn, double_dqn, dueling_dqn, ppo, reinforce]
