//! What the arguments of a compiler with gcc's command line ask for.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// The options whose value may be the next word.
const WITH_VALUE: &str = "-o -x -I -D -U -A -B -L -l -T -u -z -e -MF -MT -MQ -MJ -include -imacros -iquote -isystem \
    -idirafter -isysroot -iprefix -iwithprefix -iwithprefixbefore -imultilib -include-pch --sysroot --param -target \
    -arch -aux-info -dumpbase -dumpbase-ext -dumpdir -wrapper -Xlinker -Xassembler -Xpreprocessor -Xclang -mllvm \
    -framework --serialize-diagnostics --output --include --language";

/// With one of these the compiler makes no code.
const NO_CODE: [&str; 7] = ["-E", "-M", "-MM", "-fsyntax-only", "-###", "-fpreprocessed", "--preprocess"];

/// How the options start that the preprocessor must not get, since they write files, change its output's form or
/// are for the linker.
const NOT_FOR_PREPROCESSOR: &str = "-o --output -x -M -Wp,-M -g -l -L -Wl, -Xlinker -save-temps -dump -aux-info \
    --serialize-diagnostics -fdiagnostics- -fcolor-diagnostics -ftime- -fdump-";

/// An option with its value, or an input file.
struct Item {
    /// Its words among the arguments.
    words: std::ops::Range<usize>,
    kind: Kind,
}

#[derive(PartialEq)]
enum Kind {
    Option,
    CSource,
    OtherInput,
}

pub struct GccLine<'a> {
    words: &'a [OsString],
    items: Vec<Item>,
}

impl<'a> GccLine<'a> {
    pub fn parse(words: &'a [OsString]) -> GccLine<'a> {
        let mut items = Vec::new();
        let mut language: &[u8] = b"none";
        let mut start = 0;
        while let Some(word) = words.get(start) {
            let has_value = WITH_VALUE.split(' ').any(|name| word == name) && start + 1 < words.len();
            let end = start + 1 + usize::from(has_value);
            if let Some(joined) = word.as_bytes().strip_prefix(b"-x") {
                language = if has_value { words[start + 1].as_bytes() } else { joined };
            }
            let is_c = language == b"c" || (language == b"none" && word.as_bytes().ends_with(b".c"));
            let kind = match word.as_bytes() {
                [b'-', _, ..] => Kind::Option,
                [b'-'] => Kind::OtherInput,
                _ if is_c => Kind::CSource,
                _ => Kind::OtherInput,
            };
            items.push(Item { words: start..end, kind });
            start = end;
        }
        GccLine { words, items }
    }

    fn options(&self) -> impl Iterator<Item = &'a [OsString]> {
        let options = self.items.iter().filter(|item| item.kind == Kind::Option);
        options.map(|item| &self.words[item.words.clone()])
    }

    pub fn has(&self, name: &str) -> bool {
        self.options().any(|option| option[0] == name)
    }

    /// The values, joined or separate, of the options that start with `name`.
    pub fn values(&self, name: &str) -> impl Iterator<Item = &'a OsStr> {
        self.options().filter_map(move |option| {
            let joined = option[0].as_bytes().strip_prefix(name.as_bytes())?;
            Some(option.get(1).map_or(OsStr::from_bytes(joined), OsString::as_os_str))
        })
    }

    /// The places of the C sources among the arguments.
    pub fn c_sources(&self) -> impl Iterator<Item = usize> {
        self.items.iter().filter(|item| item.kind == Kind::CSource).map(|item| item.words.start)
    }

    /// Whether code is made from sources, with all arguments in sight and nothing read from standard input.
    pub fn is_plain_compile(&self) -> bool {
        let is_hidden = |word: &OsString| word == "-" || word.as_bytes().starts_with(b"@");
        let inputs = self.items.iter().filter(|item| item.kind != Kind::Option);
        !NO_CODE.iter().any(|name| self.has(name)) && !inputs.map(|item| &self.words[item.words.start]).any(is_hidden)
    }

    /// Every option that may bear on what the preprocessor makes of a source: `-O2` and `-fopenmp` define macros too.
    pub fn preprocessor_flags(&self) -> Vec<OsString> {
        self.options().filter(|option| suits_preprocessor(option)).flatten().cloned().collect()
    }

    /// The same, with the inputs and their languages in their places.
    pub fn preprocessor_arguments(&self) -> impl Iterator<Item = &'a OsString> {
        let all = self.items.iter().map(|item| &self.words[item.words.clone()]);
        all.filter(|item| suits_preprocessor(item) || item[0].as_bytes().starts_with(b"-x")).flatten()
    }

    pub fn output(&self) -> Option<&'a Path> {
        self.values("-o").last().or(self.values("--output=").last()).map(Path::new)
    }

    pub fn uses_openmp(&self) -> bool {
        let asks = |option: &&[OsString]| option[0] == "-fopenmp" || option[0].as_bytes().starts_with(b"-fopenmp=");
        self.options()
            .filter(|option| asks(option) || option[0] == "-fno-openmp")
            .last()
            .is_some_and(|last| asks(&last))
    }

    /// Where the compiler may write the rule for Make about `source`.
    pub fn depfiles(&self, source: &Path) -> Vec<PathBuf> {
        let through_preprocessor = self.values("-Wp,-MD,").chain(self.values("-Wp,-MMD,"));
        let mut named: Vec<_> = self.values("-MF").chain(through_preprocessor).map(PathBuf::from).collect();
        if named.is_empty() && (self.has("-MD") || self.has("-MMD")) {
            let own = Path::new(source.file_name().unwrap_or_default()).with_extension("d");
            // Without -c, gcc puts the program's name in front.
            let linked = OsString::from_iter([OsStr::new("a-"), own.as_os_str()]);
            named.extend(self.output().map_or(vec![own, linked.into()], |output| vec![output.with_extension("d")]));
        }
        named
    }
}

fn suits_preprocessor(item: &[OsString]) -> bool {
    let name = item[0].as_bytes();
    let is_listed = NOT_FOR_PREPROCESSOR.split(' ').any(|start| name.starts_with(start.as_bytes()));
    !is_listed && !matches!(name, b"-c" | b"-S" | b"-P" | b"-C" | b"-CC" | b"-v" | b"-H")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<OsString> {
        line.split(' ').map(OsString::from).collect()
    }

    #[test]
    fn values_are_not_sources() {
        let words = words("-c -include pre.c -MD -MT x.c -o out.c a.c b.cpp -x c d.inc -x none -xc++ e.c -DN=1 -g3");
        let line = GccLine::parse(&words);
        assert_eq!(line.c_sources().map(|place| &words[place]).collect::<Vec<_>>(), ["a.c", "d.inc"]);
        assert_eq!(line.preprocessor_flags(), ["-include", "pre.c", "-DN=1"]);
        assert_eq!(line.depfiles(Path::new("a.c")), [Path::new("out.d")]);
    }

    #[test]
    fn only_plain_compiles_are_taken() {
        for (line, is_plain) in [("-c a.c", true), ("-E a.c", false), ("@more a.c", false), ("-x c - a.c", false)] {
            assert_eq!(GccLine::parse(&words(line)).is_plain_compile(), is_plain, "{line}");
        }
    }
}
