"""Masked DQN, PPO and REINFORCE as RLlib algorithms that work on arrays."""
