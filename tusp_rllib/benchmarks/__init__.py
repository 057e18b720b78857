"""Test sets by name, such as `benchmark:crowded`. See docs/benchmarks.md.

Each file here is what `tusp generate` writes, packed by xz. A set never changes: a better one gets
the next version, and a name without a version means the first.
"""

import hashlib
import lzma
from pathlib import Path
from typing import NamedTuple

from tusp_rllib.errors import InputError
from tusp_rllib.settings import unknown

PREFIX = "benchmark:"


class Benchmark(NamedTuple):
    """How a set is made, and the start of its SHA-256."""

    generate: str
    digest: str


_SIZES = "--trains 6 --trains 10 --trains 15 --trains 20 --trains 25 --trains 30"
BENCHMARKS = {
    "paper@1": Benchmark("--kind paper --count 3000 --seed 2026", "30d72fea400e4cbc"),
    "crowded@1": Benchmark("--kind crowded --count 900 --seed 2026", "07bd6604ca3c7e73"),
    "yards@1": Benchmark("--kind yards --count 500 --seed 2026", "c64b04cd6e521d2b"),
    "single-units@1": Benchmark("--kind servicing --count 300 --seed 2026", "a914a29d8d7dc964"),
    "depot@1": Benchmark(
        f"--kind servicing-yards --count 200 --seed 2026 {_SIZES}", "192f999837576b15"
    ),
    "staffed@1": Benchmark(
        f"--kind depot-worked --count 100 --seed 2026 {_SIZES}", "205d7eb6afdb82c9"
    ),
    "news@1": Benchmark(
        "--kind depot-news --count 50 --seed 2026 --trains 10 --trains 14 --trains 18",
        "092d1c82e3d9ce7c",
    ),
}


def benchmark_bytes(name: str) -> bytes:
    """The night set that a name like `benchmark:paper` or `benchmark:paper@1` stands for."""
    bare = name.removeprefix(PREFIX)
    key = bare if "@" in bare else f"{bare}@1"
    if key not in BENCHMARKS:
        raise InputError(
            unknown("benchmark", bare, [each.removesuffix("@1") for each in BENCHMARKS])
        )
    content = lzma.decompress(
        (Path(__file__).parent / f"{key.replace('@', '-')}.jsonl.xz").read_bytes()
    )
    if not hashlib.sha256(content).hexdigest().startswith(BENCHMARKS[key].digest):
        raise InputError(f"{name}: its file is damaged; install tusp-rllib again")
    return content
