description: >-
  The set-up of Calbi and Falai (2020), for all five algorithms: one shared policy on their binary
  tree and rewards, on medium maps with 7 trains. No mask keeps the trains out of deadlocks.
problem: {name: rescheduling, observation: tree, depth: 6, train_maps: 50}
network: {kind: dense, context: 128, layers: 2}
env_steps: 1_000_000
seeds: [0, 1]
evaluations: 5
validation_nights: 40
test_nights: 100
training: {gamma: 0.99, lr: 0.001}
algorithms:
  dqn: &theirs {envs: 252, bellman: softmax, temperature: 0.01, exploration_end: 0.01, replay_ratio: 1}
  double_dqn: *theirs
  dueling_dqn: {<<: *theirs, double: true}
  ppo: {envs: 1008, entropy_bonus: 0.01}
  reinforce: {envs: 224, entropy_bonus: 0.1, reweight: true}
