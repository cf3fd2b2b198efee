//! The ways in which a program is compiled and run, and child processes with a time limit.

use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

use fastrand::Rng;
use wait_timeout::ChildExt;

use crate::clang::clang;
use crate::kernel::{Dialect, Kernel};
use crate::variables::Layout;

/// A process that takes longer hangs.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Build {
    pub name: &'static str,
    pub compiler: &'static str,
    pub flags: &'static str,
    /// What runs the program, if this machine cannot.
    pub emulator: Option<&'static str>,
    /// The loops that are marked parallel or vector run in another order.
    pub reordered: bool,
    /// `plutolp-cc` stands in front of the compiler's command.
    pub launched: bool,
    /// Its share of the files.
    weight: usize,
}

const fn build(
    name: &'static str,
    compiler: &'static str,
    flags: &'static str,
    weight: usize,
) -> Build {
    Build {
        name,
        compiler,
        flags,
        emulator: None,
        reordered: false,
        launched: false,
        weight,
    }
}

const fn i686(name: &'static str, flags: &'static str, weight: usize) -> Build {
    Build {
        emulator: Some("qemu-i386"),
        ..build(name, "i686-linux-gnu-gcc", flags, weight)
    }
}

pub const BUILDS: [Build; 18] = [
    build("plain", "gcc", "-O0 -fopenmp", 20),
    build("read-only", "gcc", "-O0 -fopenmp -DREAD_ONLY", 20),
    Build {
        reordered: true,
        ..build("reordered", "gcc", "-O0", 20)
    },
    build("serial", "gcc", "-O0", 2),
    build("optimized", "gcc", "-O1 -fopenmp", 2),
    build(
        "sanitized",
        "gcc",
        "-O0 -fopenmp -fsanitize=address,undefined -fno-sanitize-recover=all -DMARGIN=0",
        6,
    ),
    build("native", "gcc", "-O3 -march=native -fopenmp", 1),
    build("traps", "gcc", "-O0 -fopenmp -DTRAPS", 2),
    build(
        "odd-flags",
        "gcc",
        "-O0 -fopenmp -fsingle-precision-constant -funsigned-char -fshort-enums -fwrapv",
        3,
    ),
    Build {
        launched: true,
        ..build("launcher", "gcc", "-O2", 2)
    },
    Build {
        launched: true,
        ..build("launcher-openmp", "gcc", "-O2 -fopenmp", 2)
    },
    build("clang", "clang", "-O2 -march=native -fopenmp", 1),
    build("clang-plain", "clang", "-O0 -fopenmp", 4),
    build(
        "races",
        "clang",
        "-O0 -fopenmp -fsanitize=thread -DARCHER",
        3,
    ),
    build("tcc", "tcc", "-O0", 4),
    i686("i686", "-O0 -fopenmp -static -msse2 -mfpmath=sse", 3),
    i686("x87", "-O0 -static", 2),
    Build {
        emulator: Some("qemu-aarch64"),
        ..build(
            "aarch64",
            "aarch64-linux-gnu-gcc",
            "-O0 -fopenmp -static",
            3,
        )
    },
];

/// The builds that this machine can make.
static POSSIBLE: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let is_installed = |name: &str| Command::new(name).arg("--version").output().is_ok();
    let is_possible = |build: &&Build| match build.compiler {
        "clang" => {
            clang().is_some() && (!build.flags.contains("-fsanitize=thread") || archer().is_some())
        }
        compiler => is_installed(compiler) && build.emulator.is_none_or(is_installed),
    };
    let possible: Vec<&str> = BUILDS
        .iter()
        .filter(is_possible)
        .map(|build| build.name)
        .collect();
    for build in BUILDS
        .iter()
        .filter(|build| !possible.contains(&build.name))
    {
        assert_ne!(
            env::var("CI").as_deref(),
            Ok("true"),
            "the tools of the build `{}` are missing",
            build.name
        );
        println!(
            "left out: the tools of the build `{}` are missing",
            build.name
        );
    }
    possible
});

/// The part of clang's OpenMP runtime that tells ThreadSanitizer how threads synchronize.
pub fn archer() -> Option<&'static Path> {
    static FOUND: LazyLock<Option<PathBuf>> = LazyLock::new(|| {
        let resources = Command::new(clang()?)
            .arg("-print-resource-dir")
            .output()
            .ok()?
            .stdout;
        let libraries = Path::new(String::from_utf8(resources).ok()?.trim())
            .parent()?
            .parent()?
            .to_path_buf();
        Some(libraries.join("libarcher.so")).filter(|path| path.exists())
    });
    FOUND.as_deref()
}

impl Build {
    pub fn named(name: &str) -> Build {
        *BUILDS
            .iter()
            .find(|build| build.name == name)
            .unwrap_or_else(|| panic!("there is no build `{name}`"))
    }

    /// A build that this machine cannot make becomes the plain one.
    pub fn random(rng: &mut Rng) -> Build {
        let all: Vec<Build> = BUILDS
            .iter()
            .flat_map(|&build| vec![build; build.weight])
            .collect();
        Some(all[rng.usize(..all.len())])
            .filter(Build::is_possible)
            .unwrap_or(BUILDS[0])
    }

    pub fn is_possible(&self) -> bool {
        POSSIBLE.contains(&self.name)
    }

    pub fn has_traps(&self) -> bool {
        self.flags.contains("-DTRAPS")
    }

    pub fn dialect(&self) -> Dialect {
        match self.compiler {
            "clang" => Dialect::Clang,
            "tcc" => Dialect::Tcc,
            _ => Dialect::Gcc,
        }
    }

    /// Makes some kernels use more of what is special about this build.
    pub fn suit(&self, kernel: &mut Kernel, rng: &mut Rng) {
        let (is_32_bit, is_plain_c) = (self.compiler.starts_with("i686"), self.compiler == "tcc");
        // Named arrays need no guard on addresses, which these targets may lack.
        let names_arrays = (is_32_bit || is_plain_c) && rng.bool() && !kernel.swaps_pointers();
        let changes_types =
            rng.bool() && !kernel.options.iter().any(|option| option == "reassociate");
        for variable in kernel.variables.values_mut() {
            if names_arrays && !matches!(variable.layout, Layout::Dead | Layout::Inner) {
                variable.layout = if variable.rank > 0 {
                    Layout::Global
                } else {
                    Layout::Flat
                };
            }
            variable.ty = match variable.ty {
                "int" | "long" if changes_types && is_32_bit => "int64_t",
                "unsigned" | "unsigned long" if changes_types && is_32_bit => "uint64_t",
                "double" if changes_types && self.flags.contains("-fsingle-precision-constant") => {
                    "float"
                }
                ty => ty,
            };
        }
    }

    /// The compiler and its flags.
    pub fn words(&self) -> Vec<&'static str> {
        let compiler = if self.compiler == "clang" {
            clang().expect("clang is installed")
        } else {
            self.compiler
        };
        // clang 22 takes `a < b < c`, which is valid C, for an error.
        let common = "-std=gnu11 -ffp-contract=off -Wall -Wextra -Wno-unknown-pragmas -Wno-unused-parameter \
                      -Wno-error=parentheses -pthread";
        [compiler, "-DPLUTOLP_TRACE"]
            .into_iter()
            .chain(self.flags.split(' '))
            .chain(common.split(' '))
            .collect()
    }
}

/// Runs `command` in `folder` and returns its standard error. `Err` holds how it failed, and then the same.
pub fn execute(command: &mut Command, folder: &Path) -> Result<String, String> {
    let log = folder.join("log");
    command
        .current_dir(folder)
        .stdout(Stdio::null())
        .stderr(File::create(&log).unwrap());
    let mut child = command
        .spawn()
        .unwrap_or_else(|error| panic!("{command:?} does not start: {error}"));
    let Some(status) = child.wait_timeout(PATIENCE).unwrap() else {
        child.kill().and_then(|()| child.wait()).unwrap();
        return Err("it hangs".into());
    };
    let said = String::from_utf8_lossy(&fs::read(log).unwrap()).into_owned();
    if status.success() {
        Ok(said)
    } else {
        Err(format!("{status}\n{said}"))
    }
}
