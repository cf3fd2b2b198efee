//! Each program of `testdata/techniques` gets one technique, and keeps its bits under gcc, clang and on aarch64.
//!
//! The words after `shows:` must stand in the new loops, so that a program cannot pass without its technique.

use std::fs;

use crate::clang::clang;
use crate::sandbox::{Sandbox, project_path, require};

#[track_caller]
fn check(name: &str) {
    let read = |path: &str| fs::read_to_string(project_path("testdata").join(path)).unwrap();
    let text = read(&format!("techniques/{name}.c"));
    let sandbox = Sandbox::with(&[("in.c", &text), ("check.h", &read("cases/check.h"))]);
    let compare = |compiler: &str, flags: &str, vector_bytes: u32, runner: &str| {
        let run = |file: &str| {
            format!("{compiler} -ffp-contract=off {flags} {file} -lm && {runner} ./a.out")
        };
        sandbox.ok(&format!(
            "plutolp-cc in.c -o out.c --always --candidate=2 --vector-bytes={vector_bytes}"
        ));
        let (old, new) = (
            sandbox.ok(&run("in.c")),
            sandbox.ok(&run("-DPLUTOLP_TRACE -Wall -Wextra -Werror out.c")),
        );
        assert_eq!(new.stdout, old.stdout, "{compiler} {flags}");
        assert!(
            new.stderr.contains(": transformed") && !new.stderr.contains("original"),
            "{}",
            new.stderr
        );
    };

    compare("gcc", "-O3 -march=native -fopenmp", 32, "OMP_NUM_THREADS=3");
    let loops = sandbox.ok("grep -v '#define' out.c").stdout;
    let shown = text
        .split_once("shows: ")
        .unwrap()
        .1
        .split_once(" */")
        .unwrap()
        .0;
    for word in shown.split(' ') {
        assert!(loops.contains(word), "the output has no `{word}`");
    }
    compare(
        "gcc",
        "-O1 -fsanitize=undefined,address -fno-sanitize-recover=all",
        16,
        "",
    );
    if require("clang", clang().is_some()) {
        compare(clang().unwrap(), "-O2 -march=native", 32, "");
    }
    if require(
        "aarch64's gcc and qemu",
        sandbox.run("which aarch64-linux-gnu-gcc qemu-aarch64").code == Some(0),
    ) {
        compare("aarch64-linux-gnu-gcc", "-O2 -static", 16, "qemu-aarch64");
    }
}

#[test]
fn sums_over_rows_run_with_the_rows_in_the_lanes() {
    check("rows-in-lanes");
}

#[test]
fn math_calls_run_in_vectors() {
    check("vector-math");
}

#[test]
fn fields_of_structs_are_packed() {
    check("packed-fields");
}

#[test]
fn a_filter_of_any_radius_runs_in_vectors() {
    check("any-radius");
}

#[test]
fn products_of_bytes_are_widened() {
    check("byte-products");
}

#[test]
fn blocks_on_a_diagonal_run_row_by_row() {
    check("diagonal-blocks");
}

#[test]
fn sweeps_run_in_aligned_vectors() {
    check("aligned-sweeps");
}

#[test]
fn a_sweep_that_would_spill_gets_a_barrier() {
    check("crowded-sweep");
}
