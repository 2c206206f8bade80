"""The demo and the recovery benchmark, run in turn by the last release and by this one.

Give a number of turns to take more than five.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks._common import REAL_DATA, ROOT, timed_module, unpack_release

RELEASE = "ae578a1"
FIGURES = {
    "bridges, ms a realization": r"Bridges\nnetwork-risk: ([\d.]+) ms",
    "roads, ms a realization": r"Roads\nnetwork-risk: ([\d.]+) ms",
    "Galveston under Ike, s": r"Ike, .*realizations: ([\d.]+) s",
}


def report(label: str, then: list[float], now: list[float]) -> None:
    ratio = statistics.median(new / old for old, new in zip(then, now, strict=True))
    print(
        f"{label}: {statistics.median(then):.1f} then, {statistics.median(now):.1f} now; "
        f"a median ratio of {ratio:.2f} over {len(now)} turns",
        flush=True,
    )


def demo_seconds(code: Path, folder: Path) -> float:
    seconds = timed_module(code, "network_risk", "demo", folder)
    shutil.rmtree(folder)
    return seconds


def recovery_figures(code: Path) -> list[float]:
    command = [sys.executable, "-m", "benchmarks.recovery"]
    environment = os.environ | {"NETWORK_RISK_DATA": str(REAL_DATA)}
    printed = subprocess.run(
        command, cwd=code, env=environment, check=True, capture_output=True, text=True
    ).stdout
    return [float(re.search(pattern, printed)[1]) for pattern in FIGURES.values()]


def main() -> None:
    turns = int(sys.argv[1]) if sys.argv[1:] else 5
    with tempfile.TemporaryDirectory() as name:
        both = (unpack_release(RELEASE, Path(name) / "release"), ROOT)
        # The first turn compiles, and is not counted.
        times = [[demo_seconds(code, Path(name) / "demo") for code in both] for _ in range(turns + 1)][1:]
        report("demo, s", *map(list, zip(*times, strict=True)))
        if (REAL_DATA / "galveston").exists():
            figures = [[recovery_figures(code) for code in both] for _ in range(turns)]
            for number, label in enumerate(FIGURES):
                report(label, [then[number] for then, _ in figures], [now[number] for _, now in figures])


if __name__ == "__main__":
    main()
