description: The five algorithms on Gymnasium's Taxi with its mask. The best mean return is 7.93.
problem: {name: gymnasium, id: Taxi-v3}
network: {layers: 1}
training: {gamma: 0.95, lr: 0.006}
env_steps: 100_000
evaluations: 4
test_nights: 500
algorithms:
  dqn: &dqn {n_step: 3, target_every: 512, exploration_ramp: 0.3}
  double_dqn: *dqn
  dueling_dqn: *dqn
  ppo: {env_steps: 300_000, batch_size: 512, epochs: 3, entropy_bonus: 0.08}
  reinforce: {env_steps: 500_000, entropy_bonus: 0.1}
