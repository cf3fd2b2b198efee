//! Checks that the stand-ins read the same headers as the sources, by the same names.
//!
//! A stand-in finds the headers beside its source through `-iquote`, which headers and other sources search too.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::cli::toolchain::{GccLine, Invocation, capture_both};

/// How the flags start that give a header its name back.
pub const NAMING_FLAG: &str = "-fmacro-prefix-map=./";

/// What the compiler reads for one command.
struct Headers {
    /// The real paths of the project's own, for each source.
    files: Vec<Vec<PathBuf>>,
    /// What `__FILE__` is in each.
    names: Vec<String>,
}

/// The flags that keep `__FILE__` in headers as it was when the command has `arguments`, or else a header that is
/// read only then. If the compiler cannot list the headers, it will report why when it compiles.
pub fn check(invocation: &Invocation, arguments: &[OsString]) -> Result<Vec<OsString>, PathBuf> {
    let after = Headers::of(invocation, arguments)
        .filter(|own| own.files.iter().any(|files| !files.is_empty()));
    let both =
        after.and_then(|after| Some((Headers::of(invocation, &invocation.arguments)?, after)));
    let Some((before, after)) = both else {
        return Ok(Vec::new());
    };
    let sources = after.files.iter().zip(&before.files);
    // A source that includes itself is a header only to its stand-in.
    let originals = invocation.sources().into_iter();
    let originals: Vec<_> = originals
        .flat_map(|(_, path)| path.canonicalize())
        .collect();
    if let Some(intruder) = sources
        .flat_map(|(new, old)| new.iter().filter(|file| !old.contains(file)))
        .find(|file| !originals.contains(file))
    {
        return Err(intruder.clone());
    }
    // Beside a source that has no folder in its name, gcc finds `x.h`. Through `-iquote .` it finds `./x.h`.
    let renamed = after
        .names
        .iter()
        .filter(|name| !before.names.contains(name) && !name.contains('='));
    let mut old_names: Vec<_> = renamed.filter_map(|name| name.strip_prefix("./")).collect();
    old_names.sort_unstable();
    old_names.dedup();
    Ok(old_names
        .into_iter()
        .map(|name| format!("{NAMING_FLAG}{name}={name}").into())
        .collect())
}

impl Headers {
    fn of(invocation: &Invocation, arguments: &[OsString]) -> Option<Headers> {
        let (line, mut command) = (
            GccLine::parse(arguments),
            invocation.bare_compiler().command(),
        );
        let sources: Vec<_> = line
            .c_sources()
            .map(|place| Path::new(&arguments[place]))
            .collect();
        command
            .args(["-MM", "-H", "-w"])
            .args(line.preprocessor_flags())
            .args(["-x", "c"])
            .args(&sources);
        let output = capture_both(&mut command, &[]).ok()?;

        let real = |name: &Path| name.canonicalize().unwrap_or_else(|_| name.into());
        let sources: Vec<_> = sources.into_iter().map(real).collect();
        let rules = String::from_utf8_lossy(&output.stdout)
            .replace("\\\n", " ")
            .replace("\\ ", "\0");
        let file = |word: &str| {
            real(
                word.replace('\0', " ")
                    .replace("$$", "$")
                    .replace("\\#", "#")
                    .as_ref(),
            )
        };
        let of_rule = |rule: &str| {
            rule.split_whitespace()
                .skip(1)
                .map(file)
                .filter(|own| !sources.contains(own))
                .collect()
        };
        // `-H` prints each name after one dot for each level of nesting.
        let tree = String::from_utf8_lossy(&output.stderr);
        let names = tree.lines().filter_map(|line| {
            line.strip_prefix('.')?
                .trim_start_matches('.')
                .strip_prefix(' ')
        });
        Some(Headers {
            files: rules.lines().map(of_rule).collect(),
            names: names.map(String::from).collect(),
        })
    }
}
