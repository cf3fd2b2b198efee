//! The ways in which a program is compiled and run, and child processes with a time limit.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use fastrand::Rng;
use wait_timeout::ChildExt;

/// A process that takes longer hangs.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Build {
    pub name: &'static str,
    pub compiler: &'static str,
    pub flags: &'static str,
    /// The loops that are marked parallel or vector run in another order.
    pub reordered: bool,
    /// Its share of the files.
    weight: usize,
}

const fn build(name: &'static str, compiler: &'static str, flags: &'static str, weight: usize) -> Build {
    Build { name, compiler, flags, reordered: false, weight }
}

pub const BUILDS: [Build; 8] = [
    build("plain", "gcc", "-O0 -fopenmp", 20),
    Build { reordered: true, ..build("reordered", "gcc", "-O0", 14) },
    build("serial", "gcc", "-O0", 2),
    build("optimized", "gcc", "-O1 -fopenmp", 2),
    build("sanitized", "gcc", "-O0 -fopenmp -fsanitize=address,undefined -fno-sanitize-recover=all -DMARGIN=0", 4),
    build("native", "gcc", "-O3 -march=native -fopenmp", 1),
    build("clang", "clang", "-O2 -march=native -fopenmp", 1),
    build("races", "clang", "-O0 -fopenmp -fsanitize=thread", 2),
];

impl Build {
    pub fn named(name: &str) -> Build {
        *BUILDS.iter().find(|build| build.name == name).unwrap_or_else(|| panic!("there is no build `{name}`"))
    }

    /// A build that this machine cannot make becomes the plain one.
    pub fn random(rng: &mut Rng) -> Build {
        let all: Vec<Build> = BUILDS.iter().flat_map(|&build| vec![build; build.weight]).collect();
        Some(all[rng.usize(..all.len())]).filter(|build| build.command().is_some()).unwrap_or(BUILDS[0])
    }

    /// `None` if it needs clang and `DIFFERENTIAL_CLANG` names none, or Archer and `OMP_TOOL_LIBRARIES` names none.
    pub fn command(&self) -> Option<Command> {
        if self.flags.contains("-fsanitize=thread") {
            std::env::var_os("OMP_TOOL_LIBRARIES")?;
        }
        let name =
            if self.compiler == "clang" { std::env::var("DIFFERENTIAL_CLANG").ok()? } else { self.compiler.into() };
        let mut command = Command::new(name);
        command.args(self.flags.split(' ')).args(["-std=gnu99", "-ffp-contract=off", "-Wall", "-Wextra"]);
        command.args(["-Wno-unknown-pragmas", "-Wno-unused-parameter", "-DPLUTOLP_TRACE"]);
        Some(command)
    }
}

/// Runs `command` in `folder` and returns its standard error. `Err` holds how it failed, and then the same.
pub fn execute(command: &mut Command, folder: &Path) -> Result<String, String> {
    let log = folder.join("log");
    command.current_dir(folder).stdout(Stdio::null()).stderr(File::create(&log).unwrap());
    let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?} does not start: {error}"));
    let Some(status) = child.wait_timeout(PATIENCE).unwrap() else {
        child.kill().and_then(|()| child.wait()).unwrap();
        return Err("it hangs".into());
    };
    let said = String::from_utf8_lossy(&fs::read(log).unwrap()).into_owned();
    if status.success() { Ok(said) } else { Err(format!("{status}\n{said}")) }
}

/// Generated C in which each loop under an OpenMP mark runs backwards, or its odd iterations before its even ones.
pub fn reorder(output: &str) -> String {
    let (mut text, mut marked, mut count) = (String::new(), 0, 0);
    for line in output.lines() {
        let code = line.trim();
        match other_order(code, count % 2 == 0).filter(|_| marked > 0) {
            Some(head) => (text, marked, count) = (text + &head, marked - 1, count + 1),
            None => {
                let is_mark = code.contains("omp(omp ") || code.ends_with("simd") || code.contains("one_vector(");
                marked = usize::from(is_mark && !code.starts_with('#')) + usize::from(code.contains("collapse(2)"));
                text += if marked > 0 { "" } else { line };
            }
        }
        text.push('\n');
    }
    text
}

fn other_order(head: &str, backwards: bool) -> Option<String> {
    let [first, test, advance] = head.strip_prefix("for (long long ")?.split("; ").collect::<Vec<_>>()[..] else {
        return None;
    };
    let ((x, first), (_, last)) = (first.split_once(" = ")?, test.split_once(" <= ")?);
    let step = advance.strip_suffix(") {")?.split_once(" += ").map_or("1", |own| own.1);
    let trips = format!("({last}) < ({first}) ? 0 : (({last}) - ({first})) / {step} + 1");
    let place = match backwards {
        true => format!("{x}_trips - 1 - {x}_done"),
        false => format!("{x}_done < {x}_trips / 2 ? 2 * {x}_done + 1 : 2 * ({x}_done - {x}_trips / 2)"),
    };
    let go_on = format!("{x} = ({first}) + ({place}) * {step}, (void){x}, {x}_done < {x}_trips");
    Some(format!("for (long long {x}_trips = {trips}, {x}_done = 0, {x}; {go_on}; {x}_done++) {{"))
}
