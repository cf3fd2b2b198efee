//! The transformed copy of a source that the compiler reads in its place.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::hash::BuildHasher;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustc_hash::FxBuildHasher;

use crate::cli::files::{Source, folder_of};
use crate::cli::interrupt::TemporaryFolder;
use crate::cli::toolchain::Invocation;

/// No real path climbs more folders.
const MOST_DEPTH: usize = 32;

/// A file with the source's name, so that objects keep theirs, in a folder of its own that goes away with this value.
pub struct StandIn {
    /// The source's place among the compiler's arguments.
    pub place: usize,
    pub original: PathBuf,
    pub path: PathBuf,
    /// The headers whose text it may hold, so that the compiler does not list them for Make.
    pub headers: Vec<PathBuf>,
    /// Whether each header gets an empty rule, as under `-MP`.
    pub wants_empty_rules: bool,
    /// The source's whole path, if it may include itself, as a template does. The copy then includes it by that path.
    own_path: Option<PathBuf>,
    folder: TemporaryFolder,
    /// Held until the folder is gone.
    _lock: Option<fs::File>,
}

impl StandIn {
    /// Writes `text` in place of `source`.
    pub fn new(
        place: usize,
        source: &Source,
        text: &[u8],
        invocation: &Invocation,
    ) -> Result<StandIn, String> {
        let original = source.path.clone();
        let made = own_folder(&original, invocation.line().output());
        let (folder, lock) = made.map_err(|error| format!("cannot make a folder: {error}"))?;
        // It lies so deep that `#include "../x.h"` finds nothing from it, and goes on to the source's folder.
        let lines = text
            .split(|&byte| byte == b'\n')
            .chain(invocation.arguments.iter().map(|word| word.as_bytes()));
        let quoted = lines
            .filter(|line| line.contains(&b'"') && !line.trim_ascii_start().starts_with(b"#line"));
        let name = [original.file_name().unwrap_or_default().as_bytes(), b"\""].concat();
        let names_itself = quoted.clone().any(|line| {
            line.trim_ascii_start().starts_with(b"#")
                && line.windows(name.len()).any(|own| own == name)
        });
        let own_path = names_itself
            .then(|| std::path::absolute(&original).ok())
            .flatten();
        let depth = quoted
            .map(|line| line.windows(3).filter(|window| window == b"../").count())
            .max()
            .unwrap_or(0);
        let way = PathBuf::from_iter(std::iter::repeat_n("_", depth.min(MOST_DEPTH)));
        let path = folder
            .path()
            .join(way)
            .join(original.file_name().unwrap_or_default());
        let names = source
            .unfolded
            .iter()
            .flat_map(|unfolded| unfolded.header_names());
        let headers = names
            .map(PathBuf::from)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        let wants_empty_rules = invocation.line().has("-MP");
        let stand_in = StandIn {
            place,
            original,
            path,
            headers,
            wants_empty_rules,
            own_path,
            folder,
            _lock: lock,
        };
        stand_in
            .fill(text)
            .map_err(|error| format!("cannot write {}: {error}", stand_in.path.display()))?;
        Ok(stand_in)
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Its path from the name of its own folder on, which every way to spell the path ends with.
    pub fn unique_end(&self) -> &Path {
        self.folder()
            .parent()
            .and_then(|parent| self.path.strip_prefix(parent).ok())
            .unwrap_or(&self.path)
    }

    /// The copy keeps the time of the source, which `__TIMESTAMP__` shows.
    fn fill(&self, text: &[u8]) -> std::io::Result<()> {
        fs::create_dir_all(folder_of(&self.path))?;
        match &self.own_path {
            Some(source) => fs::write(&self.path, once_only(text, source))?,
            None => fs::write(&self.path, text)?,
        }
        fs::File::options()
            .write(true)
            .open(&self.path)?
            .set_modified(self.original.metadata()?.modified()?)
    }

    /// The flags that let the copy find the headers beside the source.
    pub fn include_flags(&self) -> [OsString; 2] {
        ["-iquote".into(), folder_of(&self.original).into()]
    }

    /// The flags that give the copy the source's name in debug information, as the user's `OLD=NEW` maps change it.
    pub fn naming_flags(&self, prefix_maps: &[&OsStr]) -> Vec<OsString> {
        let mapped = prefix_maps.iter().rev().find_map(|map| {
            let (old, new) = map.to_str()?.split_once('=')?;
            Some(PathBuf::from(format!(
                "{new}{}",
                self.original.to_str()?.strip_prefix(old)?
            )))
        });
        let name = mapped.as_ref().unwrap_or(&self.original);
        let map = |old: &OsStr, new: &OsStr| {
            OsString::from_iter(["-ffile-prefix-map=".as_ref(), old, "=".as_ref(), new])
        };
        let of_source = self
            .own_path
            .iter()
            .map(|own| map(own.as_os_str(), name.as_os_str()));
        of_source
            .chain([map(with_slash(&self.path), with_slash(name))])
            .collect()
    }
}

/// `text`, but where it is included, the file `source`. The new code was made for the outermost pass alone.
fn once_only(text: &[u8], source: &Path) -> Vec<u8> {
    let text = text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(text);
    let source = source.as_os_str().as_bytes();
    [
        b"#if __INCLUDE_LEVEL__\n#include \"",
        source,
        b"\"\n#else\n",
        text,
        b"\n#endif\n",
    ]
    .concat()
}

/// A folder that no other launcher uses. Where it can, it lies beside the object, locked, and has the same name in
/// every build, since ccache counts the source's path among its inputs.
fn own_folder(
    source: &Path,
    object: Option<&Path>,
) -> std::io::Result<(TemporaryFolder, Option<fs::File>)> {
    let name = format!(".plutolp-{:016x}", FxBuildHasher.hash_one((source, object)));
    let beside = object
        .filter(|object| !object.starts_with("/dev"))
        .and_then(Path::parent)
        .unwrap_or(Path::new(""));
    let mut lock = None;
    let steady = TemporaryFolder::made_by(|| {
        let folder = beside.join(name);
        // One that a killed launcher left is used again.
        fs::create_dir(&folder).ok();
        lock.insert(fs::File::open(&folder)?).try_lock()?;
        Ok(folder)
    });
    let elsewhere = || {
        Ok(tempfile::Builder::new()
            .prefix("plutolp-")
            .tempdir()?
            .keep())
    };
    Ok((
        steady.or_else(|_| TemporaryFolder::made_by(elsewhere))?,
        lock,
    ))
}

/// `path` up to and with its last slash.
fn with_slash(path: &Path) -> &OsStr {
    let bytes = path.as_os_str().as_bytes();
    OsStr::from_bytes(
        &bytes[..bytes
            .iter()
            .rposition(|&byte| byte == b'/')
            .map_or(0, |slash| slash + 1)],
    )
}
