"""What runners and learners count while they work, and the metrics that follow."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple


class _Ratio(NamedTuple):
    of: str
    per: str


_RATIOS = {
    "return": _Ratio(of="return", per="episodes"),
    "train_solve_rate": _Ratio(of="solved", per="episodes"),
    "loss": _Ratio(of="loss", per="updates"),
    "policy_entropy": _Ratio(of="policy_entropy", per="entropy_readings"),
    "gradient_norm": _Ratio(of="gradient_norm", per="updates"),
    **{name: _Ratio(of=name, per="q_readings") for name in ("q_mean", "q_max", "td_error")},
    **{name: _Ratio(of=name, per="policy_readings") for name in ("kl", "clip_fraction")},
    "explained_variance": _Ratio(of="explained_variance", per="critic_readings"),
    "steps_per_second": _Ratio(of="env_steps", per="cpu_seconds"),
}


@dataclass
class Tally:
    """Sums, which unlike means can be added up over runners and over time."""

    sums: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    returns: list[tuple[int, float]] = field(default_factory=list)
    """Now and then: how many episodes this tally had seen, and the mean return of the last 100."""

    def add(self, later: "Tally") -> None:
        """Count what a later tally has counted, too."""
        seen = int(self.sums["episodes"])
        self.returns += [(seen + episodes, mean) for episodes, mean in later.returns]
        for key, amount in later.sums.items():
            self.sums[key] += amount

    def metrics(self) -> dict[str, float]:
        """The means of what was counted, and the seconds spent."""
        sums = self.sums
        means = {name: sums[of] / sums[per] for name, (of, per) in _RATIOS.items() if sums[per]}
        return means | {key: sums[key] for key in sums if key.endswith("_seconds")}
