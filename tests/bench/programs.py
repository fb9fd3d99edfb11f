"""The programs that the benchmark measures."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parent.parent.parent / "examples"


@dataclass(frozen=True)
class Case:
    name: str
    command: str
    text: str
    options: tuple[str, ...] = ()


def example(command: str, file: str, *options: str) -> Case:
    return Case(f"`{command} {file}`", command, (EXAMPLES / file).read_text(encoding="utf-8"), options)


CLASSROOM = [
    example("cwp", "coins.wp"),
    example("cwp", "bias.wp"),
    example("cwp", "regression.wp"),
    example("wp", "retries.wp", "--at", "lost=0,sent=0"),
    example("wp", "series.wp"),
    example("derive", "retries.wp"),
    example("check", "exercises/solutions/04-uniform.wp"),
    example("check", "exercises/solutions/12-invariant.wp"),
]

TORTOISE = Case("tortoise and hare", "wp", (EXAMPLES / "tortoise.wp").read_text(encoding="utf-8"), ("--at", "e=0.1"))

PEDESTRIAN = Case("pedestrian", "cwp", """
    home := Uniform(0, 2); away := home; distance := 0;
    while (away > 0) {
      stride := U; distance += stride;
      { away -= stride } [1/2] { away += stride }
    }
    score(exp(-40 * (distance - 1.3)^2));
    return [home < 0.6]""", ("--terminating",))

LOGISTIC = Case("logistic regression", "cwp", """
    a := Gaussian(0, 4); b := Gaussian(0, 4);
    for x in [0.2, 0.9, 1.4, 2.1] score(1 / (1 + exp(-a - b * x)));
    for x in [-1.6, -0.7, 0.5] score(1 / (1 + exp(a + b * x)));
    return b""")

MIXTURE = Case("mixture of two Gaussians", "cwp", """
    left := Gaussian(-1, 4); right := Gaussian(1, 4);
    for y in [-2.2, -1.7, 0.1, 1.9, 2.4] score((Gaussian_pdf(left, 1, y) + Gaussian_pdf(right, 1, y)) / 2);
    return [right > 1]""")

CONTINUOUS = [
    Case("linear regression", "cwp", (EXAMPLES / "regression.wp").read_text(encoding="utf-8")),
    LOGISTIC,
    MIXTURE,
    Case("uniform steps past a level", "wp", "x := 0; n := 0; while (x < 2.5) { x += U; n += 1 } return n"),
    TORTOISE,
    PEDESTRIAN,
]

# Cases that take long enough for a second core to matter, with the digits that make them so.
LONG = [
    (TORTOISE, 10),
    (PEDESTRIAN, 5),
    (Case("three parameters", "cwp", """
        a := Gaussian(0, 1); b := Gaussian(0, 1); c := Gaussian(0, 1);
        for x in [-1.1, 0.3, 0.8, 1.7] score(1 / (1 + exp(-a - b * x - c * x^2)));
        for x in [-0.6, 0.1, 1.2] score(1 / (1 + exp(a + b * x + c * x^2)));
        return b"""), 10),
]

RING_STATES, RING_DEPTH = 10007, 4000
# Doubling reaches every state within 14 rounds. From then on, each round has two transitions from each.
RING_TRANSITIONS = 2 * RING_STATES * (RING_DEPTH - 15)
RING = Case("walk on a ring", "wp", f"""
    x := 1;
    while (x != 0 || flip(1/3)) {{ {{ x := 2 * x % {RING_STATES} }} [2/5] {{ x := (2 * x + 1) % {RING_STATES} }} }}
    """, ("--depth", str(RING_DEPTH)))


def assignments(count: int) -> Case:
    return Case("statements", "wp", "x := U; y := 0;\n" + "y := y + x; x := 1 - x;\n" * (count // 2) + "return y")


def data_points(count: int) -> Case:
    data = ", ".join(str((i * 37 % 101 - 40) / 20) for i in range(count))
    return Case("data points", "cwp", f"m := Gaussian(0, 9); for y in [{data}] score(1 / (1 + (y - m)^2)); return m")


def states(count: int) -> Case:
    return Case("states", "wp", f"""
        x := 1; while (x > 0 && x < {count}) {{ {{ x += 1 }} [(2 + x % 3) / 5] {{ x -= 1 }} }} return [x > 0]""")


def depth(count: int) -> Case:
    return Case("depth", "wp", (EXAMPLES / "series.wp").read_text(encoding="utf-8"), ("--depth", str(count)))


SCALING: list[tuple[Callable[[int], Case], int]] = [
    (assignments, 10000), (data_points, 200), (states, 100000), (depth, 50000)]
