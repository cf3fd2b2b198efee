//! Differential testing: generated C programs must give the same bits before and after they are transformed.
//!
//! A seed gives one file of [`KERNELS`] programs, each a function with its own options and sizes, and one way to build
//! it. `docs/correctness.md` lists the environment variables that steer a run.

mod builds;
mod check;
mod kernel;
mod memory;
mod mutate;
mod program;
mod ranges;
mod render;
mod shapes;
mod shrink;
mod tally;
mod tree;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{env, fs};

use builds::Build;
use check::{Bench, MISCOMPILED, Setup};
use fastrand::Rng;
use kernel::Kernel;
use program::program;
use tally::Tally;

const KERNELS: usize = 20;
/// The files that `cargo test` runs. It goes past the least only while some optimization has not fired.
const SLICE: RangeInclusive<usize> = 12..=100;

fn setting(name: &str) -> Option<u64> {
    env::var(name).ok().map(|value| value.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

fn generate(seed: u64) -> (Vec<Kernel>, Setup) {
    let mut rng = Rng::with_seed(seed);
    let build = Build::random(&mut rng);
    let build = env::var("DIFFERENTIAL_BUILD").map_or(build, |name| Build::named(&name));
    let (always, unmarked) = (rng.usize(..6) > 0, rng.usize(..3) == 0);
    let mut kernels: Vec<Kernel> = (0..KERNELS).map(|_| Kernel::random(&mut rng)).collect();
    kernels.iter_mut().for_each(|kernel| kernel.style.unmarked = unmarked);
    (kernels, Setup { build, always })
}

/// Writes a failing program in the form of those in `regressions`, and says where.
fn save(seed: u64, source: &str, setup: Setup) -> PathBuf {
    let folder = env::var_os("DIFFERENTIAL_FAILURES")
        .map_or(Path::new(env!("CARGO_TARGET_TMPDIR")).join("failures"), PathBuf::from);
    let path = folder.join(format!("seed-{seed}.c"));
    let heading = format!("/* build: {}{} */", setup.build.name, if setup.always { " always" } else { "" });
    fs::create_dir_all(folder).and_then(|()| fs::write(&path, format!("{heading}\n{source}"))).unwrap();
    path
}

#[test]
fn generated_programs_keep_their_results() {
    let (bench, mut tally, started) = (Bench::new(), Tally::default(), Instant::now());
    let (first, seconds) = (setting("DIFFERENTIAL_SEED"), setting("DIFFERENTIAL_SECONDS"));
    let files = setting("DIFFERENTIAL_FILES").map(|files| files as usize).or(seconds.map(|_| usize::MAX));
    for seed in (first.unwrap_or(0)..).take(files.unwrap_or(*SLICE.end())) {
        let covered = files.is_none() && tally.get("files") >= *SLICE.start() && tally.never_fired().is_none();
        if covered || seconds.is_some_and(|seconds| started.elapsed().as_secs() >= seconds) {
            break;
        }
        let (kernels, setup) = generate(seed);
        let source = program(&kernels);
        tally.add("files", 1);
        tally.add(&format!("build: {}", setup.build.name), 1);
        match bench.check(&source, setup) {
            Ok(passed) => tally.record(&source, &passed),
            Err(failure) if failure.kind == MISCOMPILED => tally.add(&format!("left out: {MISCOMPILED}"), KERNELS),
            Err(failure) => {
                let attempts = setting("DIFFERENTIAL_SHRINK").unwrap_or(100) as usize;
                let (kernels, failure) = shrink::shrink(&bench, &kernels, setup, failure, attempts);
                let path = save(seed, &program(&kernels), setup);
                println!("FAILED {}: {}: {}", path.display(), failure.kind, failure.detail);
                tally.add("failures", 1);
                break;
            }
        }
    }
    println!("tally {}", serde_json::to_string(&tally.0).unwrap());
    assert_eq!(tally.get("failures"), 0);
    if files.is_none() {
        assert!(tally.get("past their guards") * 10 >= tally.get("programs") * 7, "too few ran their new loops");
        assert_eq!(tally.never_fired(), None);
    }
}

#[test]
fn programs_that_once_failed_pass() {
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/differential/regressions");
    let folder = env::var_os("DIFFERENTIAL_REPLAY").map_or(own, PathBuf::from);
    let (bench, mut failures) = (Bench::new(), 0);
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let source = fs::read_to_string(&path).unwrap();
        let heading: Vec<&str> = source.lines().next().unwrap().split(' ').collect();
        let setup = Setup { build: Build::named(heading[2]), always: heading[3] == "always" };
        if let Some(Err(failure)) = setup.build.command().map(|_| bench.check(&source, setup)) {
            println!("FAILED {}: {}: {}", path.display(), failure.kind, failure.detail);
            failures += 1;
        }
    }
    assert_eq!(failures, 0);
}
