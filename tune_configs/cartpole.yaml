description: The five algorithms on Gymnasium's CartPole-v1, whose reward threshold is 475.
problem: {name: gymnasium, id: CartPole-v1}
env_steps: 150_000
evaluations: 4
validation_nights: 10
algorithms:
  # Long returns: the cart drifts off the track many steps after the mistake.
  dqn: &dqn {steps: 48, n_step: 24, batch_size: 512, replay_ratio: 4, replay_size: 200_000}
  double_dqn: *dqn
  dueling_dqn: *dqn
  ppo: {env_steps: 60_000}
  reinforce: {env_steps: 200_000, envs: 32, entropy_bonus: 0.01}
