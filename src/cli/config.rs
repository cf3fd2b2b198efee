//! `plutolp.toml`: options for a project and for single files.
//!
//! ```toml
//! version = 1
//! options = ["--marked-only"]
//!
//! [files]
//! "src/blur.c" = ["--nofuse", "--tile-size=32,256"]
//! ```

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::arguments::Shared;
use super::files::folder_of;
use super::{Failure, Result};
use crate::pipeline::Options;

pub const FILE_NAME: &str = "plutolp.toml";
const VERSION: i64 = 1;

pub struct Config {
    pub path: PathBuf,
    contents: Contents,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Contents {
    #[serde(rename = "version")]
    _version: i64,
    #[serde(default)]
    options: Vec<String>,
    /// By path from the folder of the settings file.
    #[serde(default)]
    files: BTreeMap<PathBuf, Vec<String>>,
}

impl Config {
    /// The settings that the options name, or else the nearest in or above the folder of `input`.
    pub fn find(shared: &Shared, input: &Path) -> Result<Option<Config>> {
        let nearest = || {
            let folder = folder_of(input).canonicalize().ok().filter(|_| !shared.no_config)?;
            folder.ancestors().map(|folder| folder.join(FILE_NAME)).find(|path| path.is_file())
        };
        let Some(path) = shared.config.clone().or_else(nearest) else { return Ok(None) };
        let contents = std::fs::read_to_string(&path).map_err(|error| error.to_string()).and_then(|text| parse(&text));
        let contents = contents.map_err(|cause| Failure::Error(format!("{}: {}", path.display(), cause.trim_end())))?;
        Ok(Some(Config { path, contents }))
    }

    /// The options for every file.
    pub fn common(&self) -> &[String] {
        &self.contents.options
    }

    /// The options for `input` alone.
    pub fn for_file(&self, input: &Path) -> &[String] {
        let input = input.canonicalize().ok();
        let is_input = |path: &Path| input.is_some() && folder_of(&self.path).join(path).canonicalize().ok() == input;
        self.contents.files.iter().find(|(path, _)| is_input(path)).map_or(&[], |(_, words)| words)
    }
}

fn parse(text: &str) -> std::result::Result<Contents, String> {
    // The version is read first, since another one may have other keys.
    let table: toml::Table = text.parse().map_err(|error| format!("{error}"))?;
    match table.get("version").map(toml::Value::as_integer) {
        Some(Some(VERSION)) => {}
        Some(Some(other)) => return Err(format!("it has version {other}, and this program reads version {VERSION}")),
        _ => return Err(format!("it needs the line `version = {VERSION}`")),
    }
    let contents: Contents = toml::from_str(text).map_err(|error| error.to_string())?;
    for words in contents.files.values().chain([&contents.options]) {
        Options::default().with(words).map_err(|error| error.to_string())?;
    }
    Ok(contents)
}
