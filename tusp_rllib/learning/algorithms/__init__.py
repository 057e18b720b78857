"""DQN, PPO and REINFORCE, and the learner that they share."""
