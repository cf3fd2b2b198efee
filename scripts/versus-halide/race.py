#!/usr/bin/env python3
"""Times the two image pipelines of this folder against the same ones in Halide. Needs `pip install halide numpy`.

Halide gets each of its autoschedulers for processors, and a schedule in strips with sliding windows. All run in turn,
and the best run of each counts. The last column is our speed as a share of Halide's best.
"""

import argparse
import importlib
import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

# Halide has no type stubs, and the other scripts do not need it installed.
hl: Any = importlib.import_module("halide")
np: Any = importlib.import_module("numpy")

HERE = Path(__file__).resolve().parent
# As in the C programs.
HEIGHT, WIDTH, BORDER, FRAMES = 2000, 3000, 2, 8
TAPS = [0.0625, 0.25, 0.375, 0.25, 0.0625]
AUTOSCHEDULERS = ["Mullapudi2016", "Adams2019"]
STRIP, LANES = 64, 8

x, y = hl.Var("x"), hl.Var("y")

# A pipeline's last stage, and the stages that are worth storing.
Stages = tuple[Any, list[Any]]


def corners(image: Any) -> Stages:
    gx, gy = image[x + 1, y] - image[x - 1, y], image[x, y + 1] - image[x, y - 1]
    products, out = hl.Func("products"), hl.Func("out")
    products[x, y] = (gx * gx, gy * gy, gx * gy)
    window = [products[x + u, y + v] for v in (-1, 0, 1) for u in (-1, 0, 1)]
    a, b, c = (sum((each[part] for each in window), hl.f32(0)) for part in range(3))
    out[x, y] = a * b - c * c - hl.f32(0.04) * (a + b) * (a + b)
    return out, [products]


def blur(image: Any) -> Stages:
    across, out = hl.Func("across"), hl.Func("out")
    taps = [(place - BORDER, hl.f32(tap)) for place, tap in enumerate(TAPS)]
    across[x, y] = sum((tap * image[x + u, y] for u, tap in taps), hl.f32(0))
    out[x, y] = sum((tap * across[x, y + v] for v, tap in taps), hl.f32(0))
    return out, [across]


def compile_halide(define: Callable[[Any], Stages], schedule: str, threads: int) -> Any:
    """The pipeline as a function of its input and its output."""
    image = hl.ImageParam(hl.Float(32), 2)
    out, stored = define(image)
    pipeline, target = hl.Pipeline(out), hl.get_host_target()
    if schedule in AUTOSCHEDULERS:
        image.set_estimates([(0, WIDTH), (0, HEIGHT)])
        out.set_estimates([(BORDER, WIDTH - 2 * BORDER), (BORDER, HEIGHT - 2 * BORDER)])
        pipeline.apply_autoscheduler(
            target, hl.AutoschedulerParams(schedule, {"parallelism": str(threads)})
        )
    else:
        strip, row = hl.Var("strip"), hl.Var("row")
        out.split(y, strip, row, STRIP).parallel(strip).vectorize(x, LANES)
        for stage in stored:
            stage.store_at(out, strip).compute_at(out, row).vectorize(x, LANES)
    return pipeline.compile_to_callable([image], target)


def time_halide(function: Any, image: Any, out: Any) -> float:
    inside = hl.Buffer(out[BORDER:-BORDER, BORDER:-BORDER])
    inside.set_min([BORDER, BORDER])
    start = time.perf_counter()
    for _ in range(FRAMES):
        function(image, inside)
    return time.perf_counter() - start


def time_program(program: Path) -> float:
    said = subprocess.run([program], capture_output=True, text=True, check=True).stderr
    found = re.search(r"seconds (\S+)", said)
    if not found:
        raise SystemExit(f"{program.name} reports no time")
    return float(found[1])


def build(tool: str, name: str, folder: str) -> Path:
    program = Path(folder) / name
    flags = [
        "-O3",
        "-march=native",
        "-fopenmp",
        f"-I{HERE.parent.parent / 'testdata/cases'}",
    ]
    subprocess.run(
        [tool, "-q", "gcc", *flags, HERE / f"{name}.c", "-o", program, "-lm"],
        check=True,
    )
    return program


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", default="plutolp-cc")
    parser.add_argument("--runs", type=int, default=11)
    parser.add_argument(
        "--cores",
        type=int,
        default=2,
        help="the number that the autoschedulers plan for",
    )
    args = parser.parse_args()
    for name in AUTOSCHEDULERS:
        hl.load_plugin(
            str(
                next(
                    Path(hl.install_dir()).glob(
                        f"lib*/libautoschedule_{name.lower()}.*"
                    )
                )
            )
        )
    image, out = (
        np.random.default_rng(seed).random((HEIGHT, WIDTH), np.float32) - 0.5
        for seed in (1, 2)
    )
    schedules = [*AUTOSCHEDULERS, "strips"]
    print(
        f"{'milliseconds':16}"
        + "".join(f"{name:>15}" for name in [*schedules, "plutolp-cc", "share"])
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, define in [("scratch-images", corners), ("separable-blur", blur)]:
            ways = [
                partial(
                    time_halide, compile_halide(define, each, args.cores), image, out
                )
                for each in schedules
            ]
            ways.append(partial(time_program, build(args.tool, name, folder)))
            rounds = [[way() for way in ways] for _ in range(args.runs)]
            best = [min(times) for times in zip(*rounds, strict=True)]
            print(
                f"{name:16}"
                + "".join(f"{1000 * each:15.1f}" for each in best)
                + f"{min(best[:-1]) / best[-1]:15.0%}"
            )


if __name__ == "__main__":
    main()
