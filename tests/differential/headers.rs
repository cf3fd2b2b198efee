//! The headers of a program. Their text stands in the C file under `#if 0`, so that a saved program is one file.

const START: &str = "#if 0 /* The text of ";
const END: &str = "#endif /* of the header */\n";

/// The lines that include `text` as the header of a kernel.
pub fn included(kernel: usize, text: &str) -> String {
    if text.is_empty() {
        return String::new();
    }
    let name = format!("kernel{kernel}.h");
    format!("{START}{name} */\n{text}{END}#include \"{name}\"\n")
}

/// The name and the text of each header of `source`.
pub fn all(source: &str) -> impl Iterator<Item = (&str, &str)> {
    let parts = source.split(START).skip(1);
    parts.filter_map(|part| part.split_once(END)?.0.split_once(" */\n"))
}

/// The number of the kernel whose header is at `path`.
pub fn kernel_of(path: &str) -> Option<usize> {
    path.strip_suffix(".h")?
        .rsplit_once("kernel")?
        .1
        .parse()
        .ok()
}
