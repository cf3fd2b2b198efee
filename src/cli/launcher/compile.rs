//! Runs the compiler on the stand-ins, and on the sources where that would go wrong.

use std::ffi::OsString;
use std::io::IsTerminal;
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::time::Instant;

use super::stand_in::StandIn;
use super::{headers, unmask};
use crate::cli::failure::{Failure, Result};
use crate::cli::files;
use crate::cli::interrupt::{self, Reach};
use crate::cli::output::terminal::{self, Terminal};
use crate::cli::toolchain::{Family, Invocation, first_error, response_text};

const NOT_VALID: &str = "the source does not compile";

/// The warnings that gcc gives after inlining, so that a call of the new loops can bring or remove them elsewhere.
const OPTIMIZER_WARNINGS: &str = "maybe-uninitialized uninitialized array-bounds stringop-over null-dereference \
    use-after-free dangling-pointer format-overflow format-truncation inline";

pub struct Outcome {
    pub status: ExitStatus,
    /// Why the object, if there is one, is not made from the stand-ins.
    pub fallback: Option<String>,
    /// The time that went into anything but the compile that counts.
    pub lost_seconds: f64,
}

pub fn compile(
    invocation: &Invocation,
    stand_ins: &[StandIn],
    terminal: &Terminal,
) -> Result<Outcome> {
    let start = Instant::now();
    let names: Vec<_> = stand_ins
        .iter()
        .map(|stand_in| stand_in.original.to_string_lossy())
        .collect();
    let (names, mut arguments) = (names.join(", "), arguments_with(invocation, stand_ins));
    match headers::check(invocation, &arguments) {
        // First, so that the user's own maps override them.
        Ok(naming_flags) => drop(arguments.splice(..0, naming_flags)),
        Err(header) => {
            let cause = format!("{} would hide another header", header.display());
            terminal.warning(&format!("{names} is compiled as it is: {cause}"));
            return compile_originals(invocation, cause, start);
        }
    }
    let mut lost_seconds = start.elapsed().as_secs_f64();
    let mut attempt = try_stand_ins(invocation, stand_ins, &arguments)?;
    let is_silenced = has_optimizer_warning(&attempt.stderr);
    if is_silenced {
        // The user gets the messages of the sources themselves, and the stand-ins are compiled again with none.
        let status = run(invocation.command(&invocation.given).stdout(Stdio::null()))?.status;
        lost_seconds = start.elapsed().as_secs_f64();
        if !status.success() {
            return Ok(Outcome {
                status,
                fallback: Some(NOT_VALID.to_string()),
                lost_seconds,
            });
        }
        arguments.insert(0, "-w".into());
        attempt = try_stand_ins(invocation, stand_ins, &arguments)?;
    }
    let complaints = unmask::messages(&attempt.stderr, stand_ins);
    if attempt.status.success() {
        if !is_silenced {
            terminal::complain(&complaints);
        }
        if prints_rules(invocation, &stand_ins[0]) {
            attempt.stdout = unmask::rules(&attempt.stdout, stand_ins);
        }
        files::print(&attempt.stdout)?;
        unmask::outputs(invocation, stand_ins)?;
        return Ok(Outcome {
            status: attempt.status,
            fallback: None,
            lost_seconds,
        });
    } else if interrupt::was_interrupted(attempt.status) {
        return Ok(Outcome {
            status: attempt.status,
            fallback: Some("it was interrupted".to_string()),
            lost_seconds,
        });
    }
    let error = unmask::without_colours(first_error(&String::from_utf8_lossy(&complaints)));
    let outcome = compile_originals(
        invocation,
        format!("the new code did not compile: {error}"),
        start,
    )?;
    if !outcome.status.success() {
        return Ok(Outcome {
            fallback: Some(NOT_VALID.to_string()),
            ..outcome
        });
    }
    terminal.warning(&format!(
        "the transformed {names} did not compile, so the original was used: {error}"
    ));
    Ok(outcome)
}

fn has_optimizer_warning(messages: &[u8]) -> bool {
    let messages = unmask::without_colours(&String::from_utf8_lossy(messages));
    let mut names = OPTIMIZER_WARNINGS.split_whitespace();
    names.any(|name| {
        ["[-W", "[-Werror="]
            .iter()
            .any(|lead| messages.contains(&format!("{lead}{name}")))
    })
}

pub fn cannot_run(command: &Command, error: &std::io::Error) -> Failure {
    Failure::Error(format!(
        "cannot run `{}`: {error}",
        command.get_program().display()
    ))
}

fn compile_originals(invocation: &Invocation, cause: String, start: Instant) -> Result<Outcome> {
    let lost_seconds = start.elapsed().as_secs_f64();
    let status = run(&mut invocation.command(&invocation.given))?.status;
    Ok(Outcome {
        status,
        fallback: Some(cause),
        lost_seconds,
    })
}

fn run(command: &mut Command) -> Result<Output> {
    let output = interrupt::supervise(Reach::Child, || command.spawn(), Child::wait_with_output);
    output.map_err(|error| cannot_run(command, &error))
}

/// Compiles the stand-ins. What the compiler prints is held back, since the attempt may not count.
fn try_stand_ins(
    invocation: &Invocation,
    stand_ins: &[StandIn],
    arguments: &[OsString],
) -> Result<Output> {
    let mut arguments = arguments.to_vec();
    if wants_colour() && invocation.family() != Family::Other {
        // First, so that the user's own flag overrides it.
        arguments.insert(0, unmask::COLOUR.into());
    }
    if invocation.given != invocation.arguments {
        // The words may have been put in a file because they are too many for a command line.
        let path = stand_ins[0].folder().join(".arguments");
        files::write(&path, &response_text(&arguments))?;
        arguments = vec![OsString::from_iter(["@".as_ref(), path.as_os_str()])];
    }
    let mut command = invocation.command(&arguments);
    // An assembler or a linker cannot write to a pipe, and each run of one starts its file anew.
    let line = invocation.line();
    if line.has("-S") || line.output().is_none_or(|path| path != "/dev/stdout") {
        command.stdout(Stdio::piped());
    }
    run(command.stderr(Stdio::piped()))
}

/// Whether the rules for Make go to standard output.
fn prints_rules(invocation: &Invocation, stand_in: &StandIn) -> bool {
    let paths = invocation.line().depfiles(&stand_in.original);
    paths
        .iter()
        .any(|path| path == "-" || path == "/dev/stdout")
}

/// Whether the compiler would have coloured its messages, had they not gone through a pipe.
fn wants_colour() -> bool {
    let variable = |name| std::env::var_os(name);
    std::io::stderr().is_terminal()
        && variable("TERM").is_some_and(|name| name != "dumb")
        && variable("NO_COLOR").is_none_or(|value| value.is_empty())
        && variable("GCC_COLORS").is_none_or(|value| !value.is_empty())
}

fn arguments_with(invocation: &Invocation, stand_ins: &[StandIn]) -> Vec<OsString> {
    let mut arguments = invocation.arguments.clone();
    for stand_in in stand_ins {
        arguments[stand_in.place] = stand_in.path.clone().into();
    }
    let line = invocation.line();
    let prefix_maps: Vec<_> = line
        .values("-ffile-prefix-map= -fdebug-prefix-map=")
        .collect();
    arguments.splice(..0, stand_ins.iter().flat_map(StandIn::include_flags));
    arguments.extend(
        stand_ins
            .iter()
            .flat_map(|stand_in| stand_in.naming_flags(&prefix_maps)),
    );
    arguments
}
