description: >-
  The thesis's Figure 8: REINFORCE and PPO on the paper's image and reward, with no mask.
problem: {observation: paper_image, reward: paper, masked: false, skip_forced: false}
# On the cells as they are, the first policy would already be certain of its choices.
network: {kind: paper, cell_scale: 0.03}
env_steps: 1_000_000
training: {gamma: 0.99, lr: 1.0e-3, envs: 256, batch_size: 256, entropy_bonus: 0, bfloat16: true}
algorithms:
  reinforce: {}
  ppo: {separate_critic: true}
