//! Transforms one C file, runs it before and after, and compares.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::builds::{Build, execute, reorder};

pub const MISCOMPILED: &str = "the compiler gets the input wrong";

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Setup {
    pub build: Build,
    pub always: bool,
}

#[derive(Debug)]
pub struct Failure {
    /// Stays the same while the program is shrunk.
    pub kind: &'static str,
    pub detail: String,
    /// The kernel to blame, where that is plain.
    pub kernel: Option<usize>,
}

/// What a file that passed says about the optimizer.
pub struct Passed {
    pub output: String,
    pub regions: Vec<Value>,
    /// The standard error of the transformed program.
    pub trace: String,
}

/// A folder to work in. It keeps the driver's object file for each build.
pub struct Bench(TempDir);

fn failure(kind: &'static str) -> impl Fn(String) -> Failure {
    move |detail| {
        let kernel = detail.lines().rev().find_map(|line| line.strip_prefix("kernel ")?.parse().ok());
        let lines =
            detail.lines().filter(|line| !["kernel ", "result", "plutolp: "].iter().any(|own| line.starts_with(own)));
        Failure { kind, detail: lines.take(25).collect::<Vec<_>>().join("\n"), kernel }
    }
}

/// The number of the kernel that holds `line`.
pub fn kernel_at(source: &str, line: usize) -> Option<usize> {
    source.lines().take(line).filter(|line| line.starts_with("void kernel")).count().checked_sub(1)
}

impl Bench {
    pub fn new() -> Bench {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("driver.h"), include_str!("driver.h")).unwrap();
        fs::write(folder.path().join("driver.c"), include_str!("driver.c")).unwrap();
        Bench(folder)
    }

    pub fn check(&self, source: &str, setup: Setup) -> Result<Passed, Failure> {
        let (output, regions) = self.transform(source, setup.always)?;
        let old_warnings = self.compile(source, setup.build).map_err(failure("the input does not compile"))?;
        let expected = self.run(1).map_err(failure("the input does not run"))?;
        let built = if setup.build.reordered { reorder(&output) } else { output.clone() };
        let warnings = self.compile(&built, setup.build).map_err(failure("the output does not compile"))?;
        let mut trace = String::new();
        for threads in if setup.build.flags.contains("-fopenmp") { &[1, 3][..] } else { &[1] } {
            trace = self.run(*threads).map_err(failure("the output does not run"))?;
            compare(&expected, &trace, *threads)
                .map_err(|wrong| self.compilers_fault(source, &expected).unwrap_or(wrong))?;
        }
        let known: BTreeSet<&str> = old_warnings.lines().filter_map(warning_name).collect();
        match warnings.lines().find(|line| warning_name(line).is_some_and(|name| !known.contains(name))) {
            Some(line) => Err(failure("a new warning")(line.into())),
            None => Ok(Passed { output, regions, trace }),
        }
    }

    /// Whether the input itself gives other results than `expected` when nothing optimizes it. gcc 12 at `-O3` drops
    /// the rounding of a double that is stored as a float and read back.
    fn compilers_fault(&self, source: &str, expected: &str) -> Option<Failure> {
        let plain = self.compile(source, Build::named("serial")).and_then(|_| self.run(1)).ok()?;
        compare(&plain, expected, 1).err().map(|wrong| Failure { kind: MISCOMPILED, ..wrong })
    }

    fn transform(&self, source: &str, always: bool) -> Result<(String, Vec<Value>), Failure> {
        let folder = self.0.path();
        fs::write(folder.join("in.c"), source).unwrap();
        let tool = std::env::var_os("DIFFERENTIAL_TOOL").unwrap_or(env!("CARGO_BIN_EXE_plutolp-cc").into());
        let mut command = Command::new(tool);
        command.args([
            "--no-config",
            "--cc=gcc",
            "--message-format=short",
            "--report=report.json",
            "in.c",
            "-o",
            "out.c",
        ]);
        let said =
            execute(command.args(always.then_some("--always")), folder).map_err(failure("the optimizer fails"))?;
        let report: Value = serde_json::from_slice(&fs::read(folder.join("report.json")).unwrap()).unwrap();
        let regions = report["regions"].as_array().unwrap().clone();
        for region in &regions {
            let reason = region["reason"].as_str().filter(|reason| reason.contains("internal fault"));
            if let Some(fault) = region["fault"].as_str().or(reason) {
                let kernel = kernel_at(source, region["line"].as_u64().unwrap() as usize);
                return Err(Failure { kind: "an internal fault", detail: fault.into(), kernel });
            }
        }
        if let Some(line) = said.lines().find(|line| line.contains("internal fault")) {
            return Err(failure("an internal fault")(line.into()));
        }
        Ok((fs::read_to_string(folder.join("out.c")).unwrap(), regions))
    }

    /// Returns the warnings.
    fn compile(&self, text: &str, build: Build) -> Result<String, String> {
        let (folder, driver) = (self.0.path(), format!("driver-{}.o", build.name));
        let command = || build.command().expect("DIFFERENTIAL_CLANG names clang");
        if !folder.join(&driver).exists() {
            execute(command().args(["-O2", "-c", "driver.c", "-o", &driver]), folder)?;
        }
        fs::write(folder.join("program.c"), text).unwrap();
        execute(command().args(["program.c", &driver, "-lm", "-o", "program"]), folder)
    }

    fn run(&self, threads: usize) -> Result<String, String> {
        let mut command = Command::new(self.0.path().join("program"));
        command.env("OMP_NUM_THREADS", threads.to_string()).env("OMP_WAIT_POLICY", "passive");
        command.env("ASAN_OPTIONS", "detect_leaks=0");
        execute(command.env("TSAN_OPTIONS", "ignore_noninstrumented_modules=1 halt_on_error=1"), self.0.path())
    }
}

fn warning_name(line: &str) -> Option<&str> {
    line.contains("warning: ").then(|| line.rsplit_once("[-W").map_or(line, |own| own.1))
}

fn compare(expected: &str, found: &str, threads: usize) -> Result<(), Failure> {
    let mut found = found.lines().filter(|line| !line.starts_with("plutolp: "));
    let mut kernel = None;
    for line in expected.lines() {
        kernel = line.strip_prefix("kernel ").and_then(|number| number.parse().ok()).or(kernel);
        let other = found.next().unwrap_or_default();
        if other != line {
            let detail = format!("on {threads} threads\nexpected {line}\n   found {other}");
            return Err(Failure { kind: "a wrong result", detail, kernel });
        }
    }
    Ok(())
}
