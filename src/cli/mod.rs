//! The command line. Only this module touches files, processes and the terminal.
//!
//! [`words`] tells the launcher from the other commands, [`arguments`] declares them, and each has its own module.

mod arguments;
mod compare;
mod compiler;
mod config;
mod explain;
mod files;
mod gcc_line;
mod host;
mod job;
mod launcher;
mod markup;
mod polycc;
mod terminal;
mod transform;
mod trial;
mod tune;
mod words;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use arguments::{Arguments, Command};
pub use compiler::Compiler;
#[cfg(fuzzing)]
pub use config::check_settings;
use terminal::Terminal;

/// Why a command ends without doing its job.
#[derive(Debug)]
enum Failure {
    /// The command line is wrong: exit status 2.
    Usage(String),
    /// The input, a file or another program is at fault: exit status 1.
    Error(String),
    /// The same, and the user has been told.
    Reported,
}

type Result<T> = std::result::Result<T, Failure>;

/// Runs `plutolp-cc` with the arguments of this process.
pub fn run_command_line() -> ExitCode {
    crate::pipeline::silence_caught_panics();
    let line = words::split(std::env::args_os().collect());
    let arguments = Arguments::parse_from(line.own);
    let terminal = Terminal::new(arguments.messages());
    let result = match line.compiler {
        Some(command) => launcher::run(&arguments.transform, &command, &terminal),
        None => run(arguments, &terminal).map(|()| ExitCode::SUCCESS),
    };
    result.unwrap_or_else(|failure| {
        if let Failure::Usage(text) | Failure::Error(text) = &failure {
            terminal.error(text);
        }
        ExitCode::from(if matches!(failure, Failure::Usage(_)) { 2 } else { 1 })
    })
}

fn run(arguments: Arguments, terminal: &Terminal) -> Result<()> {
    let mut text = Vec::new();
    match arguments.command {
        None => return transform::run(&arguments.transform, terminal),
        Some(Command::Compare(own)) => return compare::run(&own, terminal),
        Some(Command::Explain(own)) => return explain::run(&own, terminal),
        Some(Command::Tune(own)) => return tune::run(&own, terminal),
        Some(Command::Completions { shell }) => {
            clap_complete::generate(shell, &mut Arguments::command(), "plutolp-cc", &mut text);
        }
        Some(Command::Man) => write_manual(&mut text).expect("writing to memory cannot fail"),
    }
    files::print(&text)
}

/// One page, with a section for the options that each command adds.
fn write_manual(page: &mut Vec<u8>) -> std::io::Result<()> {
    let command = Arguments::command();
    let manual = clap_mangen::Man::new(command.clone());
    manual.render_title(page)?;
    manual.render_name_section(page)?;
    page.extend(format!(".SH SYNOPSIS\n.nf\n{}\n.fi\n", arguments::USAGE.replace("\n       ", "\n")).bytes());
    manual.render_description_section(page)?;
    manual.render_options_section(page)?;
    for sub in command.get_subcommands() {
        let is_shared = |own: &clap::Arg| command.get_arguments().any(|shared| shared.get_id() == own.get_id());
        let own = sub.get_arguments().filter(|own| !is_shared(own)).map(|own| own.clone().help_heading(None::<&str>));
        let mut section = Vec::new();
        let alone = clap::Command::new("plutolp-cc").disable_help_flag(true).args(own);
        clap_mangen::Man::new(alone).render_options_section(&mut section)?;
        let about = sub.get_about().unwrap_or_default();
        let heading = format!(".SH \"COMMAND {}\"\n{about}.", sub.get_name());
        let section = String::from_utf8_lossy(&section);
        page.extend(format!("{heading}\n{}", section.split_once(".SH OPTIONS\n").unwrap_or_default().1).bytes());
    }
    let examples = arguments::EXAMPLES.trim_start_matches("Examples:\n").replace('-', "\\-");
    page.extend(format!(".SH EXAMPLES\n.nf\n{examples}\n.fi\n").bytes());
    Ok(())
}
