"""Why no plan can be on time. A proof may ignore a rule, which only weakens it."""
