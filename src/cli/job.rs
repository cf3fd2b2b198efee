//! Gathers what one file is transformed with: its bytes, its options and its preprocessor.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::arguments::Shared;
use super::config::Config;
use super::files::Source;
use super::terminal::Terminal;
use super::{Compiler, Failure, Result, host, polycc};
use crate::pipeline::{self, Message, Options, Severity, Transformed};

pub struct Job {
    pub source: Source,
    pub options: Options,
    pub compiler: Compiler,
    /// The files that the options came from.
    pub settings_files: Vec<PathBuf>,
}

/// Options in layers, each overriding those before it.
pub struct Layers {
    /// The host's caches, and whatever else a command assumes.
    pub assumed: Vec<String>,
    /// The command line's.
    pub given: Vec<String>,
}

impl Layers {
    pub fn new(shared: &Shared, terminal: &Terminal) -> Result<Layers> {
        let given = [shared.polycc.translate(terminal)?, shared.choices.0.clone()].concat();
        Options::default().with(&given).map_err(|error| Failure::Usage(error.to_string()))?;
        let caches = host::caches().filter(|word| Options::default().with([word]).is_ok());
        Ok(Layers { assumed: caches.into_iter().collect(), given })
    }

    /// The options for `input`, with those of the settings file between the two layers.
    pub fn with_config(&self, config: Option<&Config>, input: &Path) -> Options {
        let (common, own) = config.map(|config| (config.common(), config.for_file(input))).unwrap_or_default();
        let layers = [&self.assumed, common, own, &self.given];
        let options = layers.iter().try_fold(Options::default(), |options, &words| options.with(words));
        options.expect("each layer was checked when it was read")
    }
}

impl Job {
    pub fn new(shared: &Shared, input: &Path, terminal: &Terminal) -> Result<Job> {
        let mut layers = Layers::new(shared, terminal)?;
        let compiler = named_compiler(shared.cc.as_deref())?.flags(&shared.compiler_flags.0).for_file(input);
        let source = Source::read(input)?;
        if !shared.compiler_flags.names_target() {
            layers.assumed.extend(host::vectors());
        }
        let mut settings_files = Vec::new();
        if !shared.no_config && let Some(word) = polycc::tile_sizes()? {
            let wrong = |error| Failure::Error(format!("{}: {error}", polycc::TILE_SIZES));
            Options::default().with([&word]).map_err(wrong)?;
            terminal.note(&format!("{} gives {word}", polycc::TILE_SIZES));
            layers.assumed.push(word);
            settings_files.push(polycc::TILE_SIZES.into());
        }
        let config = Config::find(shared, input)?;
        let options = layers.with_config(config.as_ref(), input);
        settings_files.extend(config.map(|config| config.path));
        Ok(Job { source, options, compiler, settings_files })
    }

    /// Transforms the file and prints the messages.
    pub fn transform(&self, terminal: &Terminal) -> Result<Transformed> {
        let result = pipeline::transform(&self.source.bytes, &self.source.name, &self.options, &self.compiler);
        let transformed = result.map_err(|error| self.reject(error, terminal))?;
        terminal.messages(&self.source, &transformed.messages);
        Ok(transformed)
    }

    /// Prints why the input cannot be taken.
    pub fn reject(&self, error: Message, terminal: &Terminal) -> Failure {
        terminal.messages(&self.source, &[error]);
        Failure::Reported
    }
}

/// Fails if one of the messages, which have been printed, is an error.
pub fn fail_on_errors(messages: &[Message]) -> Result<()> {
    if messages.iter().any(|message| message.severity == Severity::Error) { Err(Failure::Reported) } else { Ok(()) }
}

/// The compiler that `--cc` names, else `$CC`, else `cc`. The command may have arguments, quoted as for a shell.
pub fn named_compiler(option: Option<&str>) -> Result<Compiler> {
    let from_environment = || std::env::var("CC").ok().filter(|command| !command.trim().is_empty());
    let command = option.map(str::to_string).or_else(from_environment).unwrap_or("cc".to_string());
    if Path::new(&command).is_file() {
        return Ok(Compiler::new(command));
    }
    let words = shlex::split(&command).unwrap_or_default();
    let (program, flags) = words.split_first().ok_or(Failure::Usage(format!("`{command}` is no compiler command")))?;
    Ok(Compiler::new(program).flags(flags.iter().map(OsString::from)))
}
