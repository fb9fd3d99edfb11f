"""Runs Check suites and command-line transcripts, and ends with the line 'N passed, N failed'.

usage: run.py WPCALC (SUITE | TRANSCRIPT)...

A transcript is a .txt file, or the ```console blocks of a .md file. A line that starts with '$ ' is a shell
command, and lines that start with '> ' continue it. What follows is its output, with standard error. There,
'...' stands for any text, and an interval of decimals stands for any that overlaps it, since both are meant to
contain the same number. A last line '[status N]' gives the exit status. Without it the status must be 0, except
in Markdown. Between the commands of a .txt file, blank lines and lines that start with '#' are comments.
The commands of one transcript share a temporary directory.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DECIMAL = r"(-?\d+\.\d+(?:e[-+]?\d+)?)"
INTERVAL = re.compile(rf"\[{DECIMAL}, {DECIMAL}\]")
HUNG_SECONDS = 600


@dataclass
class Tally:
    passed: int = 0
    failures: list[str] = field(default_factory=list)


@dataclass
class Exchange:
    line: int
    command: str
    expected: list[str] = field(default_factory=list)
    status: int | None = None


def execute(command: list[str], directory: Path, environment: dict[str, str]) -> tuple[int, str]:
    try:
        done = subprocess.run(command, cwd=directory, env=environment, stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=HUNG_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        return -1, f"no end after {HUNG_SECONDS} seconds"
    return done.returncode, done.stdout.decode(errors="replace")


def run_suite(path: Path) -> Tally:
    status, output = execute([str(path.resolve())], ROOT, {**os.environ, "CK_VERBOSITY": "normal"})
    counts = re.findall(r"Checks: (\d+), Failures: (\d+), Errors: (\d+)", output)
    failed = sum(int(failures) + int(errors) for _, failures, errors in counts)
    tally = Tally(sum(int(checks) for checks, _, _ in counts) - failed)
    if failed or status != 0 or not counts:
        tally.failures = [f"{path} ended with status {status}:\n{output}"] + [""] * (failed - 1)
    return tally


def read_transcript(path: Path) -> list[Exchange]:
    is_markdown = path.suffix == ".md"
    exchanges: list[Exchange] = []
    inside, current = not is_markdown, None
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
        if is_markdown and line.startswith("```"):
            inside, current = line == "```console", None
        elif inside and line.startswith("$ "):
            current = Exchange(number, line[2:], status=None if is_markdown else 0)
            exchanges.append(current)
        elif current is None or (not is_markdown and line.startswith("#")):
            continue
        elif line.startswith("> ") and not current.expected:
            current.command += "\n" + line[2:]
        elif status := re.fullmatch(r"\[status (\d+)\]", line):
            current.status = int(status[1])
        else:
            current.expected.append(line)
    return exchanges


def output_matches(expected: str, output: str) -> bool:
    pieces = INTERVAL.split(expected.rstrip("\n"))
    pattern = INTERVAL.pattern.join(re.escape(words).replace(r"\.\.\.", ".*?") for words in pieces[::3])
    match = re.fullmatch(pattern, output.rstrip("\n"), re.DOTALL)
    if not match:
        return False
    found = [Decimal(end) for end in match.groups()]
    return all(lower <= Decimal(wanted_upper) and Decimal(wanted_lower) <= upper for lower, upper, wanted_lower,
               wanted_upper in zip(found[::2], found[1::2], pieces[1::3], pieces[2::3]))


def prepare(directory: Path, program: Path) -> None:
    """Gives it the project's files to read, and a build/wpcalc with enough time for the slowest machine."""
    for name in ("examples", "src", "docs"):
        (directory / name).symlink_to(ROOT / name)
    wrapper = directory / "build" / "wpcalc"
    wrapper.parent.mkdir()
    wrapper.write_text(f'#!/bin/sh\nexec {shlex.quote(str(program.resolve()))} --time {HUNG_SECONDS // 2} "$@"\n')
    wrapper.chmod(0o755)


def run_transcript(path: Path, program: Path) -> Tally:
    tally = Tally()
    with tempfile.TemporaryDirectory() as directory:
        prepare(Path(directory), program)
        environment = {**os.environ, "PATH": f"{directory}/build:{os.environ['PATH']}", "LC_ALL": "C.UTF-8"}
        for exchange in read_transcript(path):
            status, output = execute(["bash", "-c", exchange.command], Path(directory), environment)
            expected = "\n".join(exchange.expected)
            if output_matches(expected, output) and exchange.status in (None, status):
                tally.passed += 1
            else:
                tally.failures.append(f"{path}:{exchange.line}: $ {exchange.command}\n--- expected\n{expected}\n"
                                      f"--- got, with status {status}\n{output}")
    return tally


def main(program: Path, paths: list[Path]) -> int:
    def run(path: Path) -> Tally:
        return run_transcript(path, program) if path.suffix in (".txt", ".md") else run_suite(path)

    passed = failed = 0
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for path, tally in zip(paths, pool.map(run, paths)):
            print(f"{'FAIL' if tally.failures else 'ok':4} {path} ({tally.passed})", *filter(None, tally.failures),
                  sep="\n", flush=True)
            passed += tally.passed
            failed += len(tally.failures)
    print(f"{passed} passed, {failed} failed")
    return 1 if failed or not passed else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]]))
