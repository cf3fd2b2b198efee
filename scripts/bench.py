#!/usr/bin/env python3
"""Times C programs under gcc, plutolp-cc and whichever peers are installed, and prints speed-ups over gcc.

A program prints its kernel's time as `seconds T`, or as a number alone on a line. All versions of a program run in
turn, and the best run of each counts. A version that fails shows as `-` and counts as 1.0 in the mean.
This only times: `plutolp-cc compare` checks results.
"""

import argparse
import html
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

OURS = "plutolp-cc"
POLLY = ["-mllvm", "-polly", "-mllvm", "-polly-parallel", "-mllvm", "-polly-vectorizer=stripmine", "-lgomp"]
Table = dict[str, dict[str, float | None]]


@dataclass
class Way:
    """How one version is built: an optional source-to-source step, then a compiler and its extra flags."""

    name: str
    transform: list[str]
    compiler: list[str]
    threads: int


def ways_of(args: argparse.Namespace) -> list[Way]:
    preprocessing = [flag for flag in shlex.split(args.cflags) if flag.startswith(("-I", "-D", "-U"))]
    ours, gcc = [args.tool, "-q", *preprocessing, *shlex.split(args.options)], [args.cc, "-fopenmp"]
    ways = [Way("base", [], [args.cc], 1), Way(OURS, ours, gcc, args.threads)]
    polycc, clang = shutil.which(args.polycc), shutil.which(args.clang)
    if args.variants:
        ways += [Way("1 thread", ours, gcc, 1), Way("no OpenMP", ours, [args.cc], 1)]
        ways += [Way("clang", ours, [clang, "-fopenmp"], args.threads)] if clang else []
    if polycc and not args.no_peers:
        ways.append(Way("Pluto", [os.path.abspath(polycc)], gcc, args.threads))
        ways.append(Way("Pluto --nounrolljam", [os.path.abspath(polycc), "--nounrolljam"], gcc, args.threads))
    if clang and not args.no_peers:
        ways.append(Way("Polly", [], [clang, *POLLY], args.threads))
    return ways


def output_of(command: list[str], folder: Path, threads: int) -> str | None:
    env = dict(os.environ, OMP_NUM_THREADS=str(threads))
    limited = ["timeout", "--signal=KILL", "150", *command]
    done = subprocess.run(limited, cwd=folder, env=env, capture_output=True, text=True, errors="replace", check=False)
    return None if done.returncode else done.stdout + done.stderr


def build(way: Way, source: Path, binary: Path, cflags: list[str]) -> bool:
    binary.parent.mkdir()
    text = binary.with_suffix(".c") if way.transform else source
    if way.transform and output_of([*way.transform, str(source), "-o", str(text)], binary.parent, 1) is None:
        return False
    flags = ["-O3", "-march=native", f"-I{source.parent}", *cflags, *way.compiler[1:]]
    return output_of([way.compiler[0], str(text), *flags, "-o", str(binary), "-lm"], binary.parent, 1) is not None


def best_times(source: Path, ways: list[Way], args: argparse.Namespace) -> dict[str, float | None]:
    times: dict[str, list[float]] = {way.name: [] for way in ways}
    spent = dict.fromkeys(times, 0.0)
    with tempfile.TemporaryDirectory() as scratch:
        binaries = {way.name: Path(scratch, str(place), "program") for place, way in enumerate(ways)}
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            built = list(pool.map(lambda way: build(way, source, binaries[way.name], shlex.split(args.cflags)), ways))
        for _ in range(args.runs):
            for way in [way for way, ready in zip(ways, built) if ready and spent[way.name] < args.patience]:
                start = time.monotonic()
                said = output_of([str(binaries[way.name])], Path(scratch), way.threads) or ""
                spent[way.name] += time.monotonic() - start
                if found := re.search(r"^(?:seconds )?(\d+\.\d+)$", said, re.MULTILINE):
                    times[way.name].append(float(found[1]))
    return {name: min(runs, default=None) for name, runs in times.items()}


def speed_up(times: dict[str, float | None], way: str) -> float | None:
    base, own = times["base"], times[way]
    return base / own if base and own else None


def chart(table: Table) -> str:
    """Bars of our speed-up on a logarithmic axis, with a dot for the best peer."""
    left, step, scale = 130, 18, 210

    def x(ratio: float) -> float:
        return round(left + scale * (math.log10(max(ratio, 0.5)) - math.log10(0.5)), 1)

    bottom = 40 + step * len(table)
    parts = [f'<text x="{left}" y="16">Speed-up over gcc -O3. Bars: {OURS}. Dots: the best peer.</text>']
    for tick in (1, 3, 10, 30, 100):
        parts.append(f'<path d="M{x(tick)} 28V{bottom}" stroke="#ccc"/>')
        parts.append(f'<text x="{x(tick)}" y="{bottom + 14}" text-anchor="middle">{tick}</text>')
    ordered = sorted(table.items(), key=lambda row: -(speed_up(row[1], OURS) or 1))
    for place, (name, times) in enumerate(ordered):
        y, ours = 34 + step * place, speed_up(times, OURS) or 1
        peers = [ratio for way in times if way.startswith(("Pluto", "Polly")) and (ratio := speed_up(times, way))]
        parts.append(f'<text x="{left - 6}" y="{y + 11}" text-anchor="end">{html.escape(name)}</text>')
        parts.append(f'<rect x="{left}" y="{y}" width="{x(ours) - left:.1f}" height="13" fill="#4c8ed9"/>')
        parts.extend(f'<circle cx="{x(best)}" cy="{y + 6.5}" r="4" fill="#222"/>' for best in sorted(peers)[-1:])
    size = f'width="720" height="{bottom + 24}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    return "\n".join([head, f'<rect {size} fill="white"/>', *parts, "</svg>\n"])


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--tool", default=OURS, help="the plutolp-cc to run")
    parser.add_argument("--options", default="", help="options for plutolp-cc")
    parser.add_argument("--cc", default="gcc", help="the compiler for the original and for transformed sources")
    parser.add_argument("--cflags", default="", help="more flags and sources for every compiler; use absolute paths")
    parser.add_argument("--polycc", default="polycc", help="Pluto's driver")
    parser.add_argument("--clang", default="clang", help="a clang with Polly")
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--variants", action="store_true", help="also on one thread, without OpenMP, and under clang")
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--patience", type=float, default=2.0, help="seconds after which a version is not run again")
    parser.add_argument("--json", type=Path, help="write the times here")
    parser.add_argument("--svg", type=Path, help="write a chart here")
    return parser.parse_args()


def main() -> None:
    args = arguments()
    args.tool = str(Path(shutil.which(args.tool) or sys.exit(f"{args.tool} is not installed; see --tool")).resolve())
    ways = ways_of(args)
    names = [way.name for way in ways[1:]]
    print(f"| Program | {args.cc}, seconds | " + " | ".join(names) + " |\n" + "|---" * (len(names) + 2) + "|")
    table: Table = {}
    for source in args.files:
        table[source.stem] = times = best_times(source.resolve(), ways, args)
        if times["base"] is None:
            sys.exit(f"{source}: the original does not build or prints no time")
        cells = [f"{ratio:.2f}" if (ratio := speed_up(times, name)) else "-" for name in names]
        print(f"| {source.stem} | {times['base']:.3g} | " + " | ".join(cells) + " |", flush=True)
    means = [geometric_mean(speed_up(times, name) or 1.0 for times in table.values()) for name in names]
    print("| **Geometric mean** | | " + " | ".join(f"**{mean:.2f}**" for mean in means) + " |")
    if args.json:
        args.json.write_text(json.dumps(table, indent=1))
    if args.svg:
        args.svg.write_text(chart(table))


if __name__ == "__main__":
    main()
