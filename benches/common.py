"""What the benchmarks share: placekit's release build, timing, peak memory, and tables."""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent

# A child's peak memory starts at its parent's, so commands start from a bare interpreter.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
print("\\n", time.perf_counter() - start, usage.ru_maxrss, sep=" ")
sys.exit(os.waitstatus_to_exitcode(status))
"""


def _release_file(name: str) -> Path:
    path = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / name
    if not path.exists():
        sys.exit(f"{path} is missing: run `cargo build --release` first")
    return path


def binary() -> Path:
    """The command line."""
    return _release_file("placekit")


def library() -> Path:
    """The shared library."""
    return _release_file("libplacekit.so")


@dataclass(frozen=True)
class Run:
    """A command that succeeded, measured from its start to its exit."""

    seconds: float
    peak_mib: float
    stdout: str
    stderr: str

    def json(self) -> Any:
        """What it printed, as `placekit --json` does."""
        return json.loads(self.stdout)


class Failed(Exception):
    """A command did not exit with status 0."""


def run(command: Sequence[object], repeats: int = 1) -> Run:
    """The run of median time out of `repeats`. Peak memory reads no lower than about 8 MiB."""
    words = [str(word) for word in command]
    runs = []
    for _ in range(repeats):
        launch = [sys.executable, "-S", "-c", _LAUNCHER, *words]
        done = subprocess.run(launch, capture_output=True, text=True, errors="replace")
        if done.returncode != 0:
            raise Failed(f"{' '.join(words)}: {done.stderr.strip()[-500:]}")
        stdout, _, measures = done.stdout.rstrip().rpartition("\n")
        seconds, peak_kib = measures.split()
        runs.append(Run(float(seconds), int(peak_kib) / 1024, stdout, done.stderr))
    return sorted(runs, key=lambda each: each.seconds)[len(runs) // 2]


def geometric_mean(ratios: Iterable[float]) -> float:
    return statistics.geometric_mean(ratios)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table: names in the first column, and figures to the right in the others."""
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
