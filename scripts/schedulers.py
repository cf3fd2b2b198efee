#!/usr/bin/env python3
"""Compares pluto-ilp, pluto-lp and dfp on C files: the time to schedule, and the run time of the output.

Prints a Markdown table. With --plot, also draws scheduling time against statements, with one panel for each
family of files: `pipeline-10.c` and `pipeline-100.c` are the family `pipeline`.
"""

import argparse
import json
import math
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from pathlib import Path

COLOURS = {"ilp": "#d55e00", "lp": "#0072b2", "dfp": "#009e73"}
PANEL_WIDTH, PANEL_HEIGHT, MARGIN = 230, 220, 60


class Failed(Exception):
    """A step gave no result. The message goes into the table."""


@dataclass
class Result:
    """One scheduler on one file. Times are in seconds."""

    statements: int = 0
    schedule: float | None = None
    limit_hit: bool = False
    run: float | None = None
    failure: str = ""


Results = dict[Path, dict[str, Result]]


def execute(what: str, command: list[str], timeout: float) -> str:
    """Runs a command and returns all that it printed."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=timeout, check=False)
    except subprocess.TimeoutExpired:
        raise Failed(f"{what} took over {timeout:g} s") from None
    except OSError as error:
        sys.exit(f"cannot run {command[0]}: {error.strerror}")
    if done.returncode:
        print(done.stderr, end="", file=sys.stderr)
        raise Failed(f"{what} failed")
    return done.stdout + "\n" + done.stderr


def run_time(binary: Path, args: argparse.Namespace) -> float:
    """The time of one run: the program's own figure if --printed-time says that it prints one."""
    start = time.perf_counter()
    printed = execute("the run", [str(binary)], args.timeout)
    if not args.printed_time:
        return time.perf_counter() - start
    figures = re.findall(r"^(?:seconds )?(\d+\.\d+)$", printed, re.MULTILINE)
    if not figures:
        raise Failed("no time was printed")
    return float(figures[-1])


def transform(source: Path, scheduler: str, binary: Path, args: argparse.Namespace) -> Result:
    """Schedules a file, and under --run builds the output as `binary`."""
    result, output, report = Result(), binary.with_suffix(".c"), binary.with_suffix(".json")
    preprocessor = [f"-I{source.parent}", *shlex.split(args.cppflags)]
    try:
        options = [f"--{scheduler}", "-q", "--report", str(report), *shlex.split(args.flags), *preprocessor]
        execute("plutolp-cc", [args.tool, *options, str(source), "-o", str(output)], args.timeout)
        regions = json.loads(report.read_text())["regions"]
        result.statements = sum(len(region["statements"]) for region in regions)
        result.schedule = sum(region["seconds"]["schedule"] for region in regions)
        result.limit_hit = any("schedule" in region["limits_hit"] for region in regions)
        if args.run:
            build = [*shlex.split(args.cc), *preprocessor, str(output), "-o", str(binary), "-lm"]
            execute("the compiler", build, args.timeout)
    except Failed as failure:
        result.failure = str(failure)
    return result


def measure(source: Path, args: argparse.Namespace) -> dict[str, Result]:
    """The schedulers' runs take turns, so that a noisy moment does not fall on one of them alone."""
    print(source, file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        results = {name: transform(source, name, Path(scratch, name), args) for name in COLOURS}
        for _ in range(args.repeat if args.run else 0):
            for name, result in results.items():
                try:
                    if not result.failure:
                        result.run = min(run_time(Path(scratch, name), args), result.run or math.inf)
                except Failed as failure:
                    result.run, result.failure = None, str(failure)
    return results


def milliseconds(seconds: float | None, failure: str = "") -> str:
    if seconds is None:
        return failure
    return f"{seconds * 1e3:,.0f}" if seconds >= 0.1 else f"{seconds * 1e3:.1f}"


def geometric_means(rows: list[list[float | None]]) -> list[str]:
    """For each column, over the rows in which every scheduler has a figure."""
    whole = [[value for value in row if value] for row in rows if all(row)]
    return [milliseconds(statistics.geometric_mean(column)) for column in zip(*whole)] or [""] * len(COLOURS)


def table(results: Results, with_runs: bool) -> Iterator[str]:
    columns = [f"{name} {what} (ms)" for what in ["schedule", "run"][: 1 + with_runs] for name in COLOURS]
    rows = [["File", "Statements", *columns], ["---", *["---:"] * (1 + len(columns))]]
    for source, row in results.items():
        cells = [milliseconds(each.schedule, each.failure) + " †" * each.limit_hit for each in row.values()]
        cells += [milliseconds(each.run, each.failure) for each in row.values() if with_runs]
        rows.append([source.stem, str(max(each.statements for each in row.values())), *cells])
    means = geometric_means([[each.schedule for each in row.values()] for row in results.values()])
    if with_runs:
        means += geometric_means([[each.run for each in row.values()] for row in results.values()])
    rows.append(["Geometric mean", "", *means])
    yield from ("| " + " | ".join(cells) + " |" for cells in rows)
    if any(each.limit_hit for row in results.values() for each in row.values()):
        yield "\n† The scheduler ran out of budget and settled for less."


@dataclass
class Axis:
    """A logarithmic axis from one power of ten to another."""

    powers: range
    start: float
    length: float

    @staticmethod
    def over(values: list[float], start: float, length: float) -> "Axis":
        low = math.floor(math.log10(min(values)))
        return Axis(range(low, max(math.ceil(math.log10(max(values))), low + 1) + 1), start, length)

    def at(self, value: float) -> float:
        return round(self.start + self.length * (math.log10(value) - self.powers[0]) / (len(self.powers) - 1), 1)


def label(x: float, y: float, text: str, anchor: str = "middle", colour: str = "#333") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}">{escape(text)}</text>'


def panel(title: str, rows: list[dict[str, Result]], x: Axis, y: Axis) -> Iterator[str]:
    yield label(x.start + x.length / 2, y.start + y.length - 10, title)
    yield label(x.start + x.length / 2, y.start + 36, "statements")
    for value in (10.0**power for power in x.powers):
        yield f'<path d="M{x.at(value)} {y.start}v{y.length}" stroke="#ddd"/>'
        yield label(x.at(value), y.start + 17, f"{value:g}")
    for value in (10.0**power for power in y.powers):
        yield f'<path d="M{x.start} {y.at(value)}h{x.length}" stroke="#ddd"/>'
        yield label(x.start - 5, y.at(value) + 4, f"{value:g}", "end")
    for name, colour in COLOURS.items():
        timed = sorted((row[name] for row in rows), key=lambda each: each.statements)
        points = [(x.at(r.statements), y.at(r.schedule), r.limit_hit) for r in timed if r.statements and r.schedule]
        line = " ".join(f"{across},{down}" for across, down, _ in points)
        yield f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>'
        for across, down, hollow in points:
            yield f'<circle cx="{across}" cy="{down}" r="3.5" stroke="{colour}" fill="{"#fff" if hollow else colour}"/>'


def plot(results: Results) -> Iterator[str]:
    families: dict[str, list[dict[str, Result]]] = {}
    for source, row in results.items():
        family = re.fullmatch(r"(.+)-\d+", source.stem)
        families.setdefault(family[1] if family else "files", []).append(row)
    points = [
        (r.statements, r.schedule) for row in results.values() for r in row.values() if r.statements and r.schedule
    ]
    if not points:
        sys.exit("nothing to plot: no region was scheduled")
    width, height = max(len(families), 2) * (PANEL_WIDTH + MARGIN) + 30, PANEL_HEIGHT + 110
    yield f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="12">'
    yield f'<rect width="{width}" height="{height}" fill="#fff"/>'
    yield label(10, 20, "Seconds to schedule. A hollow point ran out of budget.", "start")
    for place, (name, colour) in enumerate(COLOURS.items()):
        yield label(width - 170 + 55 * place, 20, f"● {name}", "start", colour)
    y = Axis.over([seconds for _, seconds in points], PANEL_HEIGHT + 60, -PANEL_HEIGHT)
    for place, (title, rows) in enumerate(families.items()):
        x = Axis.over([statements for statements, _ in points], MARGIN + place * (PANEL_WIDTH + MARGIN), PANEL_WIDTH)
        yield from panel(title, rows, x, y)
    yield "</svg>\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE.c")
    parser.add_argument("--tool", default="target/release/plutolp-cc", help="default: %(default)s")
    parser.add_argument("--flags", default="", help="options for plutolp-cc, as in --flags=--smartfuse")
    parser.add_argument("--cppflags", default="", help="-I and -D options for plutolp-cc and the compiler")
    parser.add_argument("--run", action="store_true", help="also build and time each output")
    parser.add_argument("--cc", default="gcc -O3 -march=native -fopenmp", help="may name more sources (%(default)s)")
    parser.add_argument("--printed-time", action="store_true", help="use the last line `1.5` or `seconds 1.5` printed")
    parser.add_argument("--repeat", type=int, default=3, help="runs of each output; the fastest counts (%(default)s)")
    parser.add_argument("--timeout", type=float, default=120, help="seconds for each step (%(default)s)")
    parser.add_argument("--plot", type=Path, metavar="FILE.svg", help="write the plot")
    args = parser.parse_args()
    if missing := [str(source) for source in args.files if not source.is_file()]:
        parser.error(f"no such file: {', '.join(missing)}")
    results = {source: measure(source, args) for source in args.files}
    print("\n".join(table(results, args.run)))
    if args.plot:
        args.plot.write_text("\n".join(plot(results)), encoding="utf-8")
    return int(any(each.failure for row in results.values() for each in row.values()))


if __name__ == "__main__":
    sys.exit(main())
