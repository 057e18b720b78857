"""A network and an algorithm for tusp-rllib. Its docs/parts.md walks through them."""
