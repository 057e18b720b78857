"""Any Gymnasium env with discrete actions as a problem."""
