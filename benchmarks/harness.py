"""Measuring a row beside its baseline, in a process of its own."""

import multiprocessing
import re
import resource
import statistics
import sys
import time
from collections.abc import Callable, Generator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.book import LargeBook

# It sets up untimed, then yields what to time as often as it is asked, and is closed at the end.
Trials = Generator[Callable[[], object], None, None]
Prepare = Callable[[LargeBook], Trials]
MOST_MEMORY = 2 * 2**30
HEADER = (
    "| Row | Work | Median | Peak memory | Baseline | Its median | Ratio | Target |\n|---|---|--:|--:|---|--:|--:|---|"
)


@dataclass(frozen=True)
class Row:
    name: str
    about: str
    work: Prepare
    baseline_about: str = ""
    baseline: Prepare | None = None
    most: float | None = None  # The target: the work's time over the baseline's.
    within: float | None = None  # Or the target in seconds.


@dataclass(frozen=True)
class Took:
    """What work returns when its figure is not its own duration, such as a percentile."""

    seconds: float


@dataclass(frozen=True)
class Measured:
    seconds: float
    baseline_seconds: float | None
    peak_bytes: int


def _usage() -> list[resource.struct_rusage]:
    return [resource.getrusage(whose) for whose in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]


def _timed(trials: Trials, cpu: bool) -> float:
    def clock() -> float:
        return sum(each.ru_utime + each.ru_stime for each in _usage()) if cpu else time.perf_counter()

    work = next(trials)
    start = clock()
    result = work()
    seconds = result.seconds if isinstance(result, Took) else clock() - start
    del result  # Freeing it is not part of the work.
    return seconds


def _peak_bytes() -> int:
    """Of the largest process: this one, one that has ended, or a server or worker that still runs under it."""
    kilobytes = [each.ru_maxrss // (1024 if sys.platform == "darwin" else 1) for each in _usage()]
    for child in psutil.Process().children(recursive=True):
        with suppress(OSError):
            kilobytes += map(int, re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{child.pid}/status").read_text()))
    return max(kilobytes) * 1024


def _measure(row: Row, book: LargeBook, repeats: int, cpu: bool) -> Measured:
    with ExitStack() as stack:
        sides = [stack.enter_context(closing(row.work(book)))]
        _timed(sides[0], cpu)
        # Read now, so that it has the work and its inputs, and nothing of the baseline's.
        peak = _peak_bytes()
        if row.baseline:
            sides.append(stack.enter_context(closing(row.baseline(book))))
            _timed(sides[1], cpu)
        # By turns, so that a busy spell falls on both.
        times = [[_timed(side, cpu) for side in sides] for _ in range(repeats)]
    medians = [statistics.median(own) for own in zip(*times, strict=True)]
    return Measured(medians[0], medians[1] if row.baseline else None, peak)


def measure(row: Row, book: LargeBook, repeats: int, cpu: bool) -> Measured:
    """The medians of `repeats` runs, after one to warm up."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measure, row, book, repeats, cpu).result()


def _duration(seconds: float) -> str:
    return f"{seconds:,.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def line(row: Row, measured: Measured) -> str:
    memory = f"{measured.peak_bytes / 2**20:,.0f} MB" + (", **too much**" * (measured.peak_bytes > MOST_MEMORY))
    cells = [f"`{row.name}`", row.about, _duration(measured.seconds), memory, row.baseline_about, "", "", ""]
    if measured.baseline_seconds:
        ratio = measured.seconds / measured.baseline_seconds
        cells[5:7] = _duration(measured.baseline_seconds), f"{ratio:.3g}"
        if row.most:
            cells[7] = f"at most {row.most:.3g}: {'met' if ratio <= row.most else '**missed**'}"
    if row.within:
        cells[7] = f"{_duration(row.within)}: {'met' if measured.seconds <= row.within else '**missed**'}"
    return f"| {' | '.join(cells)} |"


def skipped_line(row: Row, reason: str) -> str:
    return f"| `{row.name}` | {row.about}. **Skipped:** {reason} | | | | | | |"
