description: The paper's nights, on which a unit may be relocated when a departure is blocked.
problem: {relocate: true}
env_steps: 2_500_000
evaluations: 4
algorithms: [ppo]
