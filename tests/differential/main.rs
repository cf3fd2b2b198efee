//! Differential testing: generated C programs must give the same bits before and after they are transformed.
//!
//! A seed gives one file of [`KERNELS`] programs, each a function with its own options and sizes, and one way to build
//! it. `docs/correctness.md` lists the environment variables that steer a run.

mod builds;
mod check;
#[path = "../common/clang.rs"]
mod clang;
mod grammar;
mod headers;
mod kernel;
mod memory;
mod mutate;
mod program;
mod random;
mod ranges;
mod render;
mod reorder;
mod shapes;
mod shrink;
mod tally;
mod tree;
mod variables;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{env, fs};

use builds::Build;
use check::{Bench, CANDIDATES, Failure, MISCOMPILED, Setup, VERSIONS};
use fastrand::Rng;
use kernel::Kernel;
use program::program;
use random::pick;
use shrink::Shrinker;
use tally::Tally;

const KERNELS: usize = 20;
/// The files that `cargo test` runs. It goes past the least only while some optimization has not fired.
const SLICE: RangeInclusive<usize> = 12..=100;

fn setting(name: &str) -> Option<u64> {
    env::var(name).ok().map(|value| {
        value
            .parse()
            .unwrap_or_else(|_| panic!("{name} is not a number"))
    })
}

fn generate(seed: u64) -> (Vec<Kernel>, Setup) {
    let mut rng = Rng::with_seed(seed);
    let build = Build::random(&mut rng);
    let build = env::var("DIFFERENTIAL_BUILD").map_or(build, |name| Build::named(&name));
    // Without `--always`, half of the files also have no options of their own.
    let always = if build.launched {
        rng.bool()
    } else {
        rng.usize(..6) > 0
    };
    let (unmarked, is_default) = (rng.usize(..3) == 0 || build.launched, rng.bool() && !always);
    let mut kernels: Vec<Kernel> = (0..KERNELS)
        .map(|_| Kernel::random(&mut rng, build.dialect()))
        .collect();
    for kernel in &mut kernels {
        build.suit(kernel, &mut rng);
        kernel.style.unmarked = unmarked;
        kernel
            .options
            .retain(|option| !is_default || option == "reassociate");
    }
    let [one, two, three] = CANDIDATES.map(Some);
    let forced = match always {
        true => pick(&mut rng, &[None, None, None, one, two, two, two, three]),
        false => pick(&mut rng, &[None, Some(VERSIONS[0]), Some(VERSIONS[1])]),
    };
    (
        kernels,
        Setup {
            build,
            always,
            forced,
        },
    )
}

/// Writes a failing program in the form of those in `regressions`, and says where.
fn save(name: &str, source: &str, setup: Setup) -> PathBuf {
    let folder = env::var_os("DIFFERENTIAL_FAILURES").map_or(
        Path::new(env!("CARGO_TARGET_TMPDIR")).join("failures"),
        PathBuf::from,
    );
    let path = folder.join(name);
    let heading = setup.heading();
    fs::create_dir_all(folder)
        .and_then(|()| fs::write(&path, format!("{heading}\n{source}")))
        .unwrap();
    path
}

/// Checks the file of one seed. Each program that fails is shrunk and saved, and the others are checked without it.
fn try_file(bench: &Bench, seed: u64, tally: &mut Tally) {
    let (all, setup) = generate(seed);
    let (mut kernels, traps) = (all.clone(), setup.build.has_traps());
    tally.add("files", 1);
    tally.add(&format!("build: {}", setup.build.name), 1);
    while !kernels.is_empty() {
        let source = program(&kernels, traps);
        let failure = match bench.check(&source, setup) {
            Ok(passed) => return tally.record(&source, &passed),
            Err(failure) => failure,
        };
        let mut shrinker = Shrinker {
            bench,
            setup,
            failure,
        };
        let mut culprits = shrinker.culprits(&kernels);
        kernels.retain(|kernel| !culprits.contains(kernel));
        if shrinker.failure.kind == MISCOMPILED {
            tally.add(&format!("left out: {MISCOMPILED}"), culprits.len());
            continue;
        }
        let name = format!(
            "seed-{seed}-{}.c",
            all.iter()
                .position(|kernel| *kernel == culprits[0])
                .unwrap()
        );
        if let [kernel] = &mut culprits[..] {
            *kernel = shrinker.shrink(
                kernel.clone(),
                setting("DIFFERENTIAL_SHRINK").unwrap_or(100) as usize,
            );
        }
        let source = program(&culprits, traps);
        let (path, Failure { kind, detail, .. }) = (save(&name, &source, setup), shrinker.failure);
        let heading = source
            .lines()
            .find(|line| line.starts_with("/* Kernel"))
            .unwrap();
        println!(
            "FAILED {}: {kind}: {} {heading}\n{detail}",
            path.display(),
            setup.build.name
        );
        tally.add("failures", 1);
    }
}

#[test]
fn generated_programs_keep_their_results() {
    let (bench, mut tally, started) = (Bench::new(), Tally::default(), Instant::now());
    let (first, seconds) = (
        setting("DIFFERENTIAL_SEED"),
        setting("DIFFERENTIAL_SECONDS"),
    );
    let files = setting("DIFFERENTIAL_FILES")
        .map(|files| files as usize)
        .or(seconds.map(|_| usize::MAX));
    for seed in (first.unwrap_or(0)..).take(files.unwrap_or(*SLICE.end())) {
        let is_covered = tally.get("files") >= *SLICE.start() && tally.never_fired().is_none();
        let is_late = seconds.is_some_and(|seconds| started.elapsed().as_secs() >= seconds);
        if is_late || (files.is_none() && (is_covered || tally.get("failures") > 0)) {
            break;
        }
        try_file(&bench, seed, &mut tally);
    }
    println!("tally {}", serde_json::to_string(&tally.0).unwrap());
    assert_eq!(tally.get("failures"), 0);
    if files.is_none() {
        assert!(
            tally.get("past their guards") * 5 >= tally.get("programs") * 2,
            "too few ran their new loops"
        );
        assert_eq!(tally.never_fired(), None);
    }
}

#[test]
fn programs_that_once_failed_pass() {
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/differential/regressions");
    let folder = env::var_os("DIFFERENTIAL_REPLAY").map_or(own, PathBuf::from);
    let (bench, mut failures) = (Bench::new(), 0);
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let source = fs::read_to_string(&path).unwrap();
        let setup = Setup::from_heading(source.lines().next().unwrap());
        if let Some(Err(failure)) = setup
            .build
            .is_possible()
            .then(|| bench.check(&source, setup))
        {
            println!(
                "FAILED {}: {}: {}",
                path.display(),
                failure.kind,
                failure.detail
            );
            failures += 1;
        }
    }
    assert_eq!(failures, 0);
}
