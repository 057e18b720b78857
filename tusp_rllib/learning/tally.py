"""What runners and learners count while they work, and the figures that follow."""

from collections import defaultdict
from dataclasses import dataclass, field

_MEANS = {
    "return": ("return", "episodes"),
    "train_solve_rate": ("solved", "episodes"),
    "loss": ("loss", "updates"),
    "policy_entropy": ("policy_entropy", "entropy_readings"),
    "steps_per_second": ("env_steps", "cpu_seconds"),
}


@dataclass
class Tally:
    sums: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    returns: list[tuple[int, float]] = field(default_factory=list)
    """Now and then: how many episodes this tally had seen, and the mean return of the last 100."""

    def add(self, later: "Tally") -> None:
        seen = int(self.sums["episodes"])
        self.returns += [(seen + episodes, mean) for episodes, mean in later.returns]
        for key, amount in later.sums.items():
            self.sums[key] += amount

    def figures(self) -> dict[str, float]:
        sums = self.sums
        means = {name: sums[of] / sums[per] for name, (of, per) in _MEANS.items() if sums[per]}
        return means | {key: sums[key] for key in sums if key.endswith("_seconds")}
