//! Transforms one C file, runs it before and after, and compares.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

use serde_json::Value;
use tempfile::TempDir;

use crate::builds::{Build, archer, execute};
use crate::headers;
use crate::reorder::reorder;

pub const MISCOMPILED: &str = "the compiler gets the input wrong";

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Setup {
    pub build: Build,
    pub always: bool,
    /// `--candidate=N` or `-DPLUTOLP_VERSION=N`, which overrule the cost model and the clock.
    pub forced: Option<&'static str>,
}

pub const CANDIDATES: [&str; 3] = ["--candidate=1", "--candidate=2", "--candidate=3"];
pub const VERSIONS: [&str; 2] = ["-DPLUTOLP_VERSION=1", "-DPLUTOLP_VERSION=2"];

impl Setup {
    /// The first line of a saved program.
    pub fn heading(&self) -> String {
        let words = [
            Some(self.build.name),
            self.always.then_some("always"),
            self.forced,
        ];
        format!(
            "/* build: {} */",
            words.into_iter().flatten().collect::<Vec<_>>().join(" ")
        )
    }

    pub fn from_heading(heading: &str) -> Setup {
        let words: Vec<&str> = heading.split(' ').collect();
        let forced = CANDIDATES
            .into_iter()
            .chain(VERSIONS)
            .find(|word| words.contains(word));
        Setup {
            build: Build::named(words[2]),
            always: words.contains(&"always"),
            forced,
        }
    }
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
        let kernel = detail
            .lines()
            .rev()
            .find_map(|line| line.strip_prefix("kernel ")?.parse().ok());
        let lines = detail.lines().filter(|line| {
            !["kernel ", "result", "plutolp: "]
                .iter()
                .any(|own| line.starts_with(own))
        });
        Failure {
            kind,
            detail: lines.take(25).collect::<Vec<_>>().join("\n"),
            kernel,
        }
    }
}

/// The number of the kernel that holds a region of the report.
pub fn kernel_of(source: &str, region: &Value) -> Option<usize> {
    if let Some(kernel) = region["file"].as_str().and_then(headers::kernel_of) {
        return Some(kernel);
    }
    let line = region["line"].as_u64().unwrap() as usize;
    source
        .lines()
        .take(line)
        .filter(|line| line.starts_with("/* Kernel "))
        .count()
        .checked_sub(1)
}

/// A failure that shows in the first wanted line of what a compiler said. gcc names the function before that line.
fn complaint(kind: &'static str, said: &str, is_wanted: impl Fn(&str) -> bool) -> Failure {
    let lines: Vec<&str> = said.lines().collect();
    let place = lines.iter().position(|line| is_wanted(line)).unwrap_or(0);
    let function = lines[..place]
        .iter()
        .rev()
        .find_map(|line| line.split_once("In function 'kernel"));
    let kernel = function.and_then(|(_, rest)| rest.split(['\'', '.']).next()?.parse().ok());
    let detail = lines[place..]
        .iter()
        .take(6)
        .map(|line| line.chars().take(300).collect::<String>());
    Failure {
        kind,
        detail: detail.collect::<Vec<_>>().join("\n"),
        kernel,
    }
}

fn compile_error(kind: &'static str) -> impl Fn(String) -> Failure {
    move |said| {
        complaint(kind, &said, |line| {
            line.contains("error") || line.contains("undefined reference")
        })
    }
}

fn tool(setup: Setup) -> Command {
    // DIFFERENTIAL_TOOL may name a release without this option.
    static HAS_CANDIDATES: OnceLock<bool> = OnceLock::new();
    let path =
        std::env::var_os("DIFFERENTIAL_TOOL").unwrap_or(env!("CARGO_BIN_EXE_plutolp-cc").into());
    let takes_candidate = || {
        Command::new(&path)
            .args([CANDIDATES[0], "--version"])
            .output()
            .unwrap()
            .status
            .success()
    };
    let candidate = setup
        .forced
        .filter(|word| CANDIDATES.contains(word) && *HAS_CANDIDATES.get_or_init(takes_candidate));
    let mut command = Command::new(&path);
    command.args(candidate);
    command
        .args([
            "--no-config",
            "--message-format=short",
            "--report=report.json",
        ])
        .args(setup.always.then_some("--always"));
    command
}

impl Bench {
    pub fn new() -> Bench {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("driver.h"), include_str!("driver.h")).unwrap();
        fs::write(folder.path().join("driver.c"), include_str!("driver.c")).unwrap();
        Bench(folder)
    }

    pub fn check(&self, source: &str, setup: Setup) -> Result<Passed, Failure> {
        let build = setup.build;
        fs::write(self.0.path().join("in.c"), source).unwrap();
        for (name, text) in headers::all(source) {
            fs::write(self.0.path().join(name), text).unwrap();
        }
        let old_warnings = self
            .compile("in.c", build, None, None)
            .map_err(compile_error("the input does not compile"))?;
        let expected = self
            .run(build, None)
            .map_err(failure("the input does not run"))?;
        let (mut passed, warnings) = self.build_output(source, setup)?;
        for threads in if build.flags.contains("-fopenmp") {
            &[1, 3][..]
        } else {
            &[1]
        } {
            passed.trace = self
                .run(build, Some(*threads))
                .map_err(failure("the output does not run"))?;
            compare(&expected, &passed.trace, *threads)
                .map_err(|wrong| self.compilers_fault(build, &expected).unwrap_or(wrong))?;
        }
        let known: BTreeSet<&str> = old_warnings.lines().filter_map(warning_name).collect();
        let is_new = |line: &str| warning_name(line).is_some_and(|name| !known.contains(name));
        if warnings.lines().any(is_new) {
            Err(complaint("a new warning", &warnings, is_new))
        } else {
            Ok(passed)
        }
    }

    /// Whether the input itself gives other results than `expected` when nothing optimizes it. gcc 12 at `-O3` drops
    /// the rounding of a double that is stored as a float and read back.
    fn compilers_fault(&self, build: Build, expected: &str) -> Option<Failure> {
        if build.flags.contains("-O0") {
            return None;
        }
        let plain = Build::named(if build.compiler == "clang" {
            "clang-plain"
        } else {
            "plain"
        });
        let results = self
            .compile("in.c", plain, None, None)
            .and_then(|_| self.run(plain, None))
            .ok()?;
        compare(&results, expected, 1).err().map(|wrong| Failure {
            kind: MISCOMPILED,
            ..wrong
        })
    }

    /// Transforms and compiles `in.c`. Also returns the compiler's warnings.
    fn build_output(&self, source: &str, setup: Setup) -> Result<(Passed, String), Failure> {
        let (build, version) = (
            setup.build,
            setup.forced.filter(|word| VERSIONS.contains(word)),
        );
        let (folder, not_compiled) = (self.0.path(), compile_error("the output does not compile"));
        // The launcher writes no report for a file without a promising nest.
        fs::write(folder.join("report.json"), r#"{"regions": []}"#).unwrap();
        if build.launched {
            let said = self
                .compile("in.c", build, version, Some(tool(setup)))
                .map_err(not_compiled)?;
            let regions = self.regions(source, &said)?;
            let own =
                |line: &&str| line.contains("warning: ") && line.contains("region left unchanged");
            let warnings = said
                .lines()
                .filter(|line| !own(line))
                .collect::<Vec<_>>()
                .join("\n");
            return Ok((
                Passed {
                    output: source.into(),
                    regions,
                    trace: String::new(),
                },
                warnings,
            ));
        }
        let said = execute(
            tool(setup).args(["--cc=gcc", "in.c", "-o", "out.c"]),
            folder,
        );
        let regions = self.regions(source, &said.map_err(failure("the optimizer fails"))?)?;
        let output = fs::read_to_string(folder.join("out.c")).unwrap();
        if build.reordered {
            fs::write(folder.join("out.c"), reorder(&output)).unwrap();
        }
        let warnings = self
            .compile("out.c", build, version, None)
            .map_err(not_compiled)?;
        Ok((
            Passed {
                output,
                regions,
                trace: String::new(),
            },
            warnings,
        ))
    }

    /// The regions of the report, unless it or the optimizer's messages name an internal fault.
    fn regions(&self, source: &str, said: &str) -> Result<Vec<Value>, Failure> {
        let report: Value =
            serde_json::from_slice(&fs::read(self.0.path().join("report.json")).unwrap()).unwrap();
        let regions = report["regions"].as_array().unwrap().clone();
        for region in &regions {
            let reason = region["reason"]
                .as_str()
                .filter(|reason| reason.contains("internal fault"));
            if let Some(fault) = region["fault"].as_str().or(reason) {
                let kernel = kernel_of(source, region);
                return Err(Failure {
                    kind: "an internal fault",
                    detail: fault.into(),
                    kernel,
                });
            }
        }
        match said.lines().find(|line| line.contains("internal fault")) {
            Some(line) => Err(failure("an internal fault")(line.into())),
            None => Ok(regions),
        }
    }

    /// Builds `program` from `file`, and returns the warnings.
    fn compile(
        &self,
        file: &str,
        build: Build,
        define: Option<&str>,
        launcher: Option<Command>,
    ) -> Result<String, String> {
        let (folder, driver, words) = (
            self.0.path(),
            format!("driver-{}.o", build.name),
            build.words(),
        );
        if !folder.join(&driver).exists() {
            execute(
                Command::new(words[0])
                    .args(&words[1..])
                    .args(["-O2", "-c", "driver.c", "-o", &driver]),
                folder,
            )?;
        }
        let first = usize::from(launcher.is_none());
        let mut command = launcher.unwrap_or_else(|| Command::new(words[0]));
        execute(
            command
                .env("LC_ALL", "C")
                .args(&words[first..])
                .args(define)
                .args([file, &driver, "-lm", "-o", "program"]),
            folder,
        )
    }

    /// Runs the output on `threads`, or without them the source.
    fn run(&self, build: Build, threads: Option<usize>) -> Result<String, String> {
        let program = self.0.path().join("program");
        let mut command = Command::new(build.emulator.map_or(program.clone(), PathBuf::from));
        command
            .args(build.emulator.map(|_| program))
            .envs(threads.map(|_| ("REPLAY", "1")));
        command
            .env("OMP_NUM_THREADS", threads.unwrap_or(1).to_string())
            .env("OMP_WAIT_POLICY", "passive");
        command.env("ASAN_OPTIONS", "detect_leaks=0");
        if build.flags.contains("-fsanitize=thread") {
            command.env(
                "TSAN_OPTIONS",
                "ignore_noninstrumented_modules=1 halt_on_error=1",
            );
            command.envs(archer().map(|path| ("OMP_TOOL_LIBRARIES", path)));
        }
        execute(&mut command, self.0.path())
    }
}

fn warning_name(line: &str) -> Option<&str> {
    let (_, text) = line.split_once("warning: ")?;
    Some(text.rsplit_once("[-W").map_or(text, |own| own.1))
}

fn compare(expected: &str, found: &str, threads: usize) -> Result<(), Failure> {
    let mut found = found.lines().filter(|line| !line.starts_with("plutolp: "));
    let mut kernel = None;
    for line in expected.lines() {
        kernel = line
            .strip_prefix("kernel ")
            .and_then(|number| number.parse().ok())
            .or(kernel);
        let other = found.next().unwrap_or_default();
        if other != line {
            let detail = format!("on {threads} threads\nexpected {line}\n   found {other}");
            return Err(Failure {
                kind: "a wrong result",
                detail,
                kernel,
            });
        }
    }
    Ok(())
}
