"""Measures each speed target beside its baseline, and prints the tables of docs/performance.md.

usage: bench.py BUILD [SECTION]...
"""

import json
import math
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import programs
from programs import Case

SECONDS_ALLOWED = 20
# A case is repeated until it has had this many runs or this many seconds.
MOST_RUNS, ENOUGH_SECONDS = 31, 1.5
NORMAL_QUANTILE_99 = 2.576

Row = list[str]


@dataclass
class Measurement:
    seconds: float
    megabytes: float
    result: dict[str, Any]

    @property
    def digits(self) -> float:
        """Infinite for an exact answer or a proof, and 0 for none."""
        if self.result.get("formula") or self.result.get("verdict") == "proved" or self.result.get("complete"):
            return math.inf
        lower, upper = Decimal(self.result.get("lower") or "-inf"), Decimal(self.result.get("upper") or "inf")
        if lower == upper:
            return math.inf
        if not (lower.is_finite() and upper.is_finite()):
            return 0
        return max(0.0, float((max(abs(lower), abs(upper)) / (upper - lower)).log10()))

    def cells(self) -> Row:
        digits = "exact" if math.isinf(self.digits) else f"{self.digits:.1f}"
        return [duration(self.seconds), f"{self.megabytes:.0f} MB", digits]


def duration(seconds: float) -> str:
    for size, unit in ((86400 * 365, "years"), (86400, "days"), (3600, "hours"), (1, "s")):
        if seconds >= size:
            return f"{seconds / size:,.{2 if seconds < 10 * size else 0}f} {unit}"
    return f"{1000 * seconds:.{2 if seconds < 0.01 else 0}f} ms"


def mark(met: bool) -> str:
    return "met" if met else "**missed**"


class Bench:
    def __init__(self, build: Path) -> None:
        self.build = build
        self.start_up = self.time([str(build / "wpcalc"), "--version"])

    def time(self, command: list[str]) -> Measurement:
        """The median of the runs."""
        times: list[float] = []
        while len(times) < MOST_RUNS and sum(times) < ENOUGH_SECONDS:
            done = subprocess.run([str(self.build / "tests/bench/measure"), *command], capture_output=True,
                                  text=True, check=True)
            *output, last = done.stdout.splitlines()
            seconds, peak = map(float, last.split())
            times.append(seconds)
        result = json.loads(output[0]) if output and output[0].startswith("{") else {}
        return Measurement(statistics.median(times), peak / 1e6, result)

    def run(self, case: Case, *options: str) -> Measurement:
        with tempfile.NamedTemporaryFile("w", suffix=".wp", encoding="utf-8") as file:
            file.write(case.text)
            file.flush()
            return self.time([str(self.build / "wpcalc"), case.command, file.name, *case.options, *options,
                              "--time", str(SECONDS_ALLOWED), "--format", "json"])

    def beyond_start_up(self, measurement: Measurement) -> float:
        return max(measurement.seconds - self.start_up.seconds, 1e-4)


def classroom(bench: Bench) -> Iterator[Row]:
    """Start-up under 15 ms, and classroom programs in under 10 ms more"""
    yield ["Program", "Time", "Memory", "Digits", "Beyond start-up", "Target"]
    yield ["`true`, as a baseline", *bench.time(["true"]).cells()[:2], "", "", ""]
    yield ["`wpcalc --version`", *bench.start_up.cells()[:2], "", "", mark(bench.start_up.seconds < 0.015)]
    for case in programs.CLASSROOM:
        run = bench.run(case)
        extra = bench.beyond_start_up(run)
        yield [case.name, *run.cells(), duration(extra), mark(extra < 0.01 and run.digits >= 10)]


def integral(bench: Bench) -> Iterator[Row]:
    """A smooth integral in at most twice the time of `acb_calc_integrate`"""
    yield ["Digits", "Arb by hand", "Whole run", "Of which fixed cost", "Ratio", "Ratio without it", "Target"]
    for digits in (10, 50, 300):
        output = subprocess.check_output([str(bench.build / "tests/bench/integral"), str(digits)], text=True)
        by_hand, whole, fixed = map(float, output.split())
        yield [str(digits), duration(by_hand), duration(whole), duration(fixed), f"{whole / by_hand:.1f}",
               f"{(whole - fixed) / by_hand:.1f}", mark(whole <= 2 * by_hand)]


def sampling_seconds(bench: Bench, case: Case) -> float:
    """How long `sample` would need for a 99% interval six digits wide, since its error falls as 1/sqrt(runs)."""
    options = tuple(option for option in case.options if option != "--terminating")
    run = bench.run(Case(case.name, "sample", case.text, options), "--runs", "200000", "--steps", "2000")
    key = "cwp_terminating" if "--terminating" in case.options else case.command
    width = 2 * NORMAL_QUANTILE_99 * float(run.result[f"{key}_error"]) / abs(float(run.result[key]))
    return bench.beyond_start_up(run) * (width / 1e-6) ** 2


def sampling(bench: Bench) -> Iterator[Row]:
    """Six certified digits at least 100 times sooner than by sampling"""
    yield ["Model", "Time", "Memory", "Digits", "Sampling, extrapolated", "Ratio", "Target"]
    for case in programs.CONTINUOUS:
        run, sampled = bench.run(case, "--digits", "6"), sampling_seconds(bench, case)
        yield [case.name, *run.cells(), duration(sampled), f"{sampled / run.seconds:.1e}",
               mark(run.digits >= 6 and sampled >= 100 * run.seconds)]


def continuous(bench: Bench) -> Iterator[Row]:
    """Loops over continuous state"""
    yield ["Model", "Time", "Memory", "Digits", "Wanted", "Target"]
    for case, digits, seconds in ((programs.TORTOISE, 8, 1), (programs.PEDESTRIAN, 5, 5)):
        run = bench.run(case, "--digits", str(digits))
        yield [case.name, *run.cells(), f"{digits} digits in {seconds} s",
               mark(run.digits >= digits and run.seconds <= seconds)]


def transitions(bench: Bench) -> Iterator[Row]:
    """Kleene iteration at 20 million transitions a second on one core"""
    yield ["Program", "Time", "Memory", "Transitions", "Millions a second", "Target"]
    run = bench.run(programs.RING, "--threads", "1")
    rate = programs.RING_TRANSITIONS / run.seconds / 1e6
    yield [programs.RING.name, *run.cells()[:2], f"{programs.RING_TRANSITIONS:,}", f"{rate:.0f}",
           mark(rate >= 20 and run.seconds < SECONDS_ALLOWED / 2)]


def cores(bench: Bench) -> Iterator[Row]:
    """Two cores at least 1.7 times as fast as one"""
    yield ["Model", "One core", "Two cores", "Memory", "Digits", "Ratio", "Target"]
    for case, digits in programs.LONG:
        one, two = (bench.run(case, "--digits", str(digits), "--threads", count) for count in "12")
        yield [case.name, duration(one.seconds), *two.cells(), f"{one.seconds / two.seconds:.2f}",
               mark(one.seconds >= 1.7 * two.seconds and two.digits >= digits)]


def scaling(bench: Bench) -> Iterator[Row]:
    """Ten times the size in about ten times (at most 15 times) the time and memory"""
    yield ["Size", "Time", "Memory", "Digits", "Ten times: time", "Memory", "Digits", "Ratio", "Target"]
    for make, size in programs.SCALING:
        small, large = bench.run(make(size)), bench.run(make(10 * size))
        ratio = bench.beyond_start_up(large) / bench.beyond_start_up(small)
        yield [f"{size:,} {make(size).name}", *small.cells(), *large.cells(), f"{ratio:.1f}",
               mark(ratio <= 15 and large.megabytes <= 15 * small.megabytes and large.seconds < SECONDS_ALLOWED / 2)]


SECTIONS: list[Callable[[Bench], Iterator[Row]]] = [
    classroom, integral, sampling, continuous, transitions, cores, scaling]


def print_table(rows: Iterable[Row]) -> None:
    for number, row in enumerate(rows):
        print(f"| {' | '.join(row)} |", flush=True)
        if number == 0:
            print("|---" * len(row) + "|")


def main(build: Path, chosen: list[str]) -> None:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))
    print(f"Measured by `make bench` on {model[1] if model else platform.machine()}, "
          f"with {len(os.sched_getaffinity(0))} cores.")
    bench = Bench(build)
    for section in SECTIONS:
        if not chosen or section.__name__ in chosen:
            print(f"\n### {section.__doc__}\n")
            print_table(section(bench))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
