"""What several benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")
ROOT = Path(__file__).parents[1]
REAL_DATA = Path(os.environ.get("NETWORK_RISK_DATA", ROOT.parent / "shared" / "data"))


def best_of(repeats: int, work: Callable[[], Result]) -> tuple[float, Result]:
    """The least wall time in seconds, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def unpack_release(commit: str, folder: Path) -> Path:
    """Make `folder`, with the project as it was at that commit."""
    folder.mkdir()
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True)
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    return folder


def timed_module(code: Path, *arguments: object) -> float:
    """Run a module of the project in the folder `code`, in a fresh process: wall seconds."""
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", *map(str, arguments)], cwd=code, check=True, capture_output=True)
    return time.perf_counter() - start


def timed_command(*arguments: object, environment: dict[str, str] | None = None) -> tuple[float, float]:
    """Run `network-risk` in a fresh process: wall seconds and peak memory in GB."""
    command = [sys.executable, "-m", "network_risk", *map(str, arguments)]
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=os.environ | (environment or {}), text=True, **quiet) as process:
        said = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(said)
    return time.perf_counter() - start, usage.ru_maxrss / 1e6
