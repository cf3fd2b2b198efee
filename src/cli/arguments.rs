//! The commands and the options that they share, as clap reads them.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Args, Parser, Subcommand, ValueEnum, value_parser};

use super::compare::CompareArguments;
use super::explain::ExplainArguments;
use super::polycc::PolyccOptions;
use super::transform::TransformArguments;
use super::tune::TuneArguments;
use crate::pipeline::CHOICES;

pub const USAGE: &str = "plutolp-cc [OPTIONS] in.c [-o out.c]
       plutolp-cc [OPTIONS] gcc ARGS...
       plutolp-cc compare [OPTIONS] in.c [-- ARGS]
       plutolp-cc explain [OPTIONS] in.c
       plutolp-cc tune [OPTIONS] in.c [-- ARGS]";

pub const EXAMPLES: &str = "Examples:
  plutolp-cc blur.c -o blur.opt.c          Transform; then build with -O3 -march=native -fopenmp
  plutolp-cc compare blur.c                Check that the results are the same, and time both
  plutolp-cc explain blur.c                See what was done to each loop, and why
  plutolp-cc tune blur.c                   Search for faster settings, and save them
  make CC=\"plutolp-cc gcc\"                 Transform every C file of a build
  cmake -DCMAKE_C_COMPILER_LAUNCHER=plutolp-cc ..

Exit status: 0 if the output was written, 1 for an error in the input, 2 for wrong usage.";

const COMPARE_EXAMPLES: &str = "Examples:
  plutolp-cc compare blur.c main.c --args=photo.png -- -DN=4000 -lpng
  plutolp-cc compare blur.c --threads=1,4 --with=--ilp --with=--nofuse --svg=chart.svg

Exit status: 0 if the results are the same, 1 if they differ or a build fails, 2 for wrong usage.";

/// Makes the loops of a C file faster, with the same results bit for bit
///
/// It fuses, tiles, parallelizes and vectorizes the loop nests between `#pragma scop` and
/// `#pragma endscop`, or those that it finds when a file has no marker. Put in front of a
/// compiler's command, it does so for each C source and then compiles.
#[derive(Parser)]
#[command(name = "plutolp-cc", version, override_usage = USAGE, after_help = EXAMPLES, verbatim_doc_comment)]
#[command(args_conflicts_with_subcommands = true, args_override_self = true, disable_version_flag = true)]
#[command(arg = Arg::new("version").short('V').short_alias('v').long("version").help("Print version").action(ArgAction::Version))]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub transform: TransformArguments,
}

#[derive(Subcommand)]
pub enum Command {
    /// Build, check and time the original and the transformed program
    #[command(after_help = COMPARE_EXAMPLES)]
    Compare(CompareArguments),
    /// Show what was done to each loop, and why
    Explain(ExplainArguments),
    /// Search for this program's fastest settings, and save them in plutolp.toml
    Tune(TuneArguments),
    /// Print the completion script for a shell
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    Man,
}

impl Arguments {
    pub fn messages(&self) -> MessageOptions {
        match &self.command {
            Some(Command::Compare(own)) => own.trial.shared.messages,
            Some(Command::Explain(own)) => own.shared.messages,
            Some(Command::Tune(own)) => own.trial.shared.messages,
            None | Some(Command::Completions { .. } | Command::Man) => self.transform.shared.messages,
        }
    }
}

/// The options of every command that reads C.
#[derive(Args)]
pub struct Shared {
    /// Read settings from this file [default: the nearest plutolp.toml in or above the input's folder]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Read neither plutolp.toml nor tile.sizes
    #[arg(long, conflicts_with = "config")]
    pub no_config: bool,
    #[command(flatten)]
    pub messages: MessageOptions,
    /// The C compiler, which preprocesses [default: $CC, else cc]
    #[arg(long, value_name = "CMD", help_heading = READING)]
    pub cc: Option<String>,
    #[command(flatten)]
    pub compiler_flags: CompilerFlags,
    #[command(flatten)]
    pub choices: Choices,
    #[command(flatten)]
    pub polycc: PolyccOptions,
}

#[derive(Args, Clone, Copy)]
pub struct MessageOptions {
    /// Print errors only
    #[arg(short, long, alias = "silent")]
    pub quiet: bool,
    /// `short` is one line for each message, as file:line:col: text
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t, hide_possible_values = true)]
    pub message_format: MessageFormat,
    /// Colour messages: auto, always or never; auto heeds NO_COLOR
    #[arg(long, value_name = "WHEN", default_value_t, hide_possible_values = true)]
    pub color: clap::ColorChoice,
}

#[derive(Clone, Copy, PartialEq, Eq, Default, ValueEnum)]
pub enum MessageFormat {
    #[default]
    Full,
    Short,
}

/// The values of the options `ids` that were given, in the order of the command line.
fn in_order<'a, T: Clone + Send + Sync + 'static>(
    matches: &ArgMatches,
    ids: impl Iterator<Item = &'a str>,
) -> Vec<(&'a str, T)> {
    let mut given = Vec::new();
    for id in ids {
        let values = matches.get_many::<T>(id).into_iter().flatten().cloned();
        given.extend(matches.indices_of(id).into_iter().flatten().zip(values.map(|value| (id, value))));
    }
    given.sort_by_key(|(place, _)| *place);
    given.into_iter().map(|(_, option)| option).collect()
}

/// An option whose every occurrence is kept. One that takes no value has the empty one.
pub fn repeatable(name: &'static str, value_name: Option<&'static str>) -> Arg {
    let argument = Arg::new(name).long(name).action(ArgAction::Append);
    match value_name {
        Some(value_name) => argument.value_name(value_name),
        None => argument.num_args(0).default_missing_value(""),
    }
}

/// Implements clap's traits for a group of options that a table declares.
macro_rules! options_from_table {
    ($group:ty) => {
        impl clap::Args for $group {
            fn augment_args(command: clap::Command) -> clap::Command {
                command.args(Self::declare())
            }
            fn augment_args_for_update(command: clap::Command) -> clap::Command {
                Self::augment_args(command)
            }
        }

        impl clap::FromArgMatches for $group {
            fn from_arg_matches(matches: &clap::ArgMatches) -> std::result::Result<Self, clap::Error> {
                Ok(Self::read(matches))
            }
            fn update_from_arg_matches(&mut self, matches: &clap::ArgMatches) -> std::result::Result<(), clap::Error> {
                *self = Self::read(matches);
                Ok(())
            }
        }
    };
}
pub(super) use options_from_table;

/// The words for [`Options::with`](crate::Options::with).
pub struct Choices(pub Vec<String>);
options_from_table!(Choices);

impl Choices {
    fn declare() -> impl Iterator<Item = Arg> {
        CHOICES.iter().map(|choice| {
            let argument = repeatable(choice.name, choice.value_name()).help_heading("Transformation");
            argument.help(choice.help).hide(choice.help.is_empty())
        })
    }

    fn read(matches: &ArgMatches) -> Choices {
        let given = in_order::<String>(matches, CHOICES.iter().map(|choice| choice.name)).into_iter();
        let word =
            |(name, value): (&str, String)| format!("--{name}{}{value}", if value.is_empty() { "" } else { "=" });
        Choices(given.map(word).collect())
    }
}

const READING: &str = "Reading the C (as for gcc: one dash will do)";

/// The flags for the preprocessor, as gcc spells them.
pub struct CompilerFlags(pub Vec<OsString>);
options_from_table!(CompilerFlags);

/// gcc's spelling, the name of the value, and the help.
const COMPILER_FLAGS: [(&str, &str, &str); 8] = [
    ("-I", "DIR", "Search this folder for headers"),
    ("-D", "NAME[=VALUE]", "Define a macro"),
    ("-U", "NAME", "Undefine a macro"),
    ("-include", "FILE", "Read this header first"),
    ("-isystem", "DIR", "Search this folder for system headers"),
    ("-iquote", "DIR", "Search this folder for headers in quotes"),
    ("-std=", "STANDARD", "The version of C"),
    ("-march=", "CPU", "Tune for this processor's vectors, and not for the host's"),
];

impl CompilerFlags {
    fn declare() -> impl Iterator<Item = Arg> {
        COMPILER_FLAGS.into_iter().map(|(flag, value_name, help)| {
            let name = flag.trim_matches(['-', '=']);
            let named =
                if name.len() == 1 { Arg::new(flag).short(name.chars().next()) } else { Arg::new(flag).long(name) };
            let argument = named.action(ArgAction::Append).value_parser(value_parser!(OsString));
            argument.value_name(value_name).help(help).help_heading(READING)
        })
    }

    fn read(matches: &ArgMatches) -> CompilerFlags {
        let given = in_order::<OsString>(matches, COMPILER_FLAGS.iter().map(|row| row.0)).into_iter();
        let words = given.flat_map(|(flag, value)| {
            let apart = [OsString::from(flag), value];
            if flag.ends_with('=') { vec![OsString::from_iter(apart)] } else { apart.to_vec() }
        });
        CompilerFlags(words.collect())
    }

    pub fn names_target(&self) -> bool {
        self.0.iter().any(|flag| flag.as_encoded_bytes().starts_with(b"-march="))
    }
}
