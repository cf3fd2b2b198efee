//! The vector registers that the compiler will use, as its predefined macros show them.

use std::sync::OnceLock;

use crate::frontend::Preprocessor;

/// The vector registers of a processor, as wide as gcc and clang use them unasked.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Vectors {
    pub bytes: i64,
    pub registers: i64,
}

impl Vectors {
    /// `has` answers for the features `AVX512F`, `AVX`, `aarch64` and `znver`, which stands for AMD's Zen.
    pub fn with_features(has: impl Fn(&str) -> bool) -> Vectors {
        let (bytes, registers) = if has("AVX512F") {
            // On Intel's processors the compilers prefer half-width vectors.
            (if has("znver") { 64 } else { 32 }, 32)
        } else if has("AVX") {
            (32, 16)
        } else if has("aarch64") {
            (16, 32)
        } else {
            (16, 16)
        };
        Vectors { bytes, registers }
    }

    /// Reads the `#define __FEATURE` lines at the top of the preprocessor's output.
    fn of_macros(text: &[u8]) -> Vectors {
        const PREDEFINED_LINES: usize = 2000;
        let lines = text.split(|&byte| byte == b'\n').take(PREDEFINED_LINES);
        let names: Vec<_> = lines.filter_map(|line| line.strip_prefix(b"#define __")).collect();
        Vectors::with_features(|feature| names.iter().any(|name| name.starts_with(feature.as_bytes())))
    }
}

/// A preprocessor that notes which processor its compiler targets.
pub struct TargetWatch<'a> {
    inner: &'a dyn Preprocessor,
    seen: OnceLock<Vectors>,
}

impl<'a> TargetWatch<'a> {
    pub fn new(inner: &'a dyn Preprocessor) -> Self {
        TargetWatch { inner, seen: OnceLock::new() }
    }

    /// `None` until the preprocessor has run with success.
    pub fn vectors(&self) -> Option<Vectors> {
        self.seen.get().copied()
    }
}

impl Preprocessor for TargetWatch<'_> {
    fn preprocess(&self, source: &[u8]) -> Result<Vec<u8>, String> {
        let text = self.inner.preprocess(source)?;
        self.seen.get_or_init(|| Vectors::of_macros(&text));
        Ok(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn macros_show_the_vectors() {
        let of = |text: &str| Vectors::of_macros(text.as_bytes());
        assert_eq!(of("#define __SSE2__ 1\n"), Vectors { bytes: 16, registers: 16 });
        assert_eq!(of("#define __AVX__ 1\n#define __znver2 1\n"), Vectors { bytes: 32, registers: 16 });
        assert_eq!(of("#define __AVX512F__ 1\n"), Vectors { bytes: 32, registers: 32 });
        assert_eq!(of("#define __AVX512F__ 1\n#define __znver4 1\n"), Vectors { bytes: 64, registers: 32 });
        assert_eq!(of("#define __aarch64__ 1\n"), Vectors { bytes: 16, registers: 32 });
    }
}
