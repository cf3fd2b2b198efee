//! A summary as an index, with a page for each file.

use std::path::Path;

use super::tally::{File, Reason, Tally};
use super::text::FILE_COLUMNS;
use crate::cli::failure::{Failure, Result};
use crate::cli::files::{self, folder_of};
use crate::cli::output::markup::escape;
use crate::cli::output::page::{document, link, list, numbered_source, table};
use crate::cli::output::text::{Align, duration};
use crate::cli::record::{Entry, Fate};

/// Writes the index at `path`, or in it if it is not named as a page is, and the other pages in a folder beside it.
pub fn write(path: &Path, tally: &Tally) -> Result<()> {
    if path == "-" {
        return Err(Failure::Usage(
            "--html writes several pages, so it needs a file or a folder".to_string(),
        ));
    }
    let is_page = path
        .extension()
        .is_some_and(|suffix| suffix == "html" || suffix == "htm");
    let index = if is_page {
        path.to_path_buf()
    } else {
        path.join("index.html")
    };
    let index_name = index.file_name().unwrap_or_default().to_string_lossy();
    let pages = format!(
        "{}-files",
        index.file_stem().unwrap_or_default().to_string_lossy()
    );
    let folder = folder_of(&index).join(&pages);
    let cannot = |error| Failure::Error(format!("cannot make {}: {error}", folder.display()));
    std::fs::create_dir_all(&folder).map_err(cannot)?;
    for (place, file) in tally.files.iter().enumerate() {
        files::write(
            &folder.join(format!("{place}.html")),
            file_page(file, &index_name).as_bytes(),
        )?;
    }
    files::write(&index, index_page(tally, &pages).as_bytes())
}

fn index_page(tally: &Tally, pages: &str) -> String {
    let mut files: Vec<_> = tally.files.iter().enumerate().collect();
    files.sort_by_key(|(_, file)| (file.transformed == 0, file.unchanged == 0));
    let rows = files.into_iter().map(|(place, file)| {
        let [new, threaded, old] =
            [file.transformed, file.on_threads, file.unchanged].map(|own| own.to_string());
        let name = link(&format!("{pages}/{place}.html"), &file.name);
        [
            name,
            new,
            threaded,
            old,
            duration(file.added_seconds),
            escape(&remark(file).unwrap_or_default()),
        ]
    });
    let headings = [
        "File",
        "Transformed",
        "With threads",
        "Unchanged",
        "Time added",
        "",
    ];
    let body = [
        format!("<p>{}</p>\n<h2>By file</h2>\n", escape(&tally.headline())),
        table(FILE_COLUMNS, headings, rows),
        reasons("Why regions were left unchanged", &tally.reasons),
        reasons("Why files were passed through", &tally.passed_through),
    ];
    document("What the build did", &body.concat())
}

fn remark(file: &File) -> Option<String> {
    let passed = file
        .record
        .passed_through
        .as_ref()
        .map(|cause| format!("Passed through: {cause}"));
    passed.or(file.fallback.map(|cause| format!("Fell back: {cause}")))
}

fn reasons(title: &str, reasons: &[Reason]) -> String {
    let rows = reasons.iter().map(
        |Reason {
             reason,
             help,
             places,
         }| {
            let places_text = format!("<small>{}</small>", escape(&places.join(", ")));
            [
                places.len().to_string(),
                escape(reason) + &places_text,
                escape(help.as_deref().unwrap_or_default()),
            ]
        },
    );
    let table = table(
        [Align::Right, Align::Left, Align::Left],
        ["Count", "Reason", "What to change"],
        rows,
    );
    if reasons.is_empty() {
        String::new()
    } else {
        format!("<h2>{title}</h2>\n{table}")
    }
}

fn file_page(file: &File, index: &str) -> String {
    let mut body = format!("<p>{}</p>\n", link(&format!("../{index}"), "All files"));
    if let Ok(command) = shlex::try_join(file.record.command.iter().map(String::as_str)) {
        body += &format!("<p><code>{}</code></p>\n", escape(&command));
    }
    let nothing = file
        .record
        .regions
        .is_empty()
        .then(|| "No loop nest here promises a gain.".to_string());
    body.extend(
        remark(file)
            .or(nothing)
            .map(|text| format!("<p>{}</p>\n", escape(&text))),
    );
    body.extend(
        file.record
            .regions
            .iter()
            .map(|entry| region(entry, &file.record.file)),
    );
    document(&format!("The loops of {}", file.name), &body)
}

fn region(entry: &Entry, source: &str) -> String {
    let is_own = entry.file.is_empty() || entry.file == source;
    let header = if is_own {
        String::new()
    } else {
        format!(" of {}", escape(&entry.file))
    };
    let status = match entry.status {
        Fate::Transformed if entry.threads => "transformed, with threads",
        Fate::Transformed => "transformed",
        Fate::Unchanged => "left unchanged",
    };
    let reason = entry
        .reason
        .as_ref()
        .map(|reason| (entry.reason_line.unwrap_or(entry.line), &**reason));
    [
        format!("<h2>Line {}{header}: {status}</h2>\n", entry.line),
        numbered_source(entry.line, &entry.text, reason),
        list("what to change", &entry.help),
        list("guards", &entry.guards),
        list("notes", entry.notes.iter().chain(&entry.fault)),
    ]
    .concat()
}
