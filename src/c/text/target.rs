//! What the compiler's predefined macros say about its target, its dialect and its flags.

use super::macros::Macros;
use crate::c::Diagnostic;

/// Where a macro is missing, this says what gcc does by default on x86-64.
#[derive(Clone, Debug)]
pub struct Target {
    pub long_bytes: usize,
    pub long_double_bytes: usize,
    pub char_is_unsigned: bool,
    /// The signed type as wide as `size_t`.
    pub ptrdiff: &'static str,
    /// Whether `bool`, `true`, `alignas` and so on are keywords.
    pub is_c23: bool,
    /// Whether `asm` and `typeof` are keywords.
    pub is_gnu: bool,
    /// Whether the compiler obeys `#pragma omp`.
    pub has_openmp: bool,
    /// Why no loop can be transformed for this target.
    pub unsupported: Option<Diagnostic>,
    /// Why moving a floating-point operation may change its result.
    pub unsteady_floats: Option<Diagnostic>,
}

impl Target {
    pub fn new(macros: &Macros) -> Target {
        let body = |name| macros.at(name, 0).map(|meaning| &meaning.body[..]);
        let number = |name| {
            let digits: String = body(name)?
                .iter()
                .map(|token| token.text.trim_end_matches('L'))
                .collect();
            digits.trim_matches(['(', ')']).parse::<i64>().ok()
        };
        let bytes = |name, usual| {
            number(name)
                .and_then(|bytes| usize::try_from(bytes).ok())
                .unwrap_or(usual)
        };
        let longs = body("__PTRDIFF_TYPE__").map_or(1, |words| {
            words.iter().filter(|word| word.is("long")).count()
        });
        // Older compilers take `-std=c2x` without its keywords.
        let knows_c23 = number("__GNUC__") >= Some(13) || number("__clang_major__") >= Some(15);
        let sizes = [
            ("__CHAR_BIT__", 8),
            ("__SIZEOF_SHORT__", 2),
            ("__SIZEOF_INT__", 4),
            ("__SIZEOF_DOUBLE__", 8),
        ];
        let odd_size = sizes
            .into_iter()
            .find(|&(name, usual)| bytes(name, usual) != usual);
        // 16 differs from 0 only for `_Float16`.
        let keeps_more_bits =
            number("__FLT_EVAL_METHOD__").is_some_and(|method| method != 0 && method != 16);
        let watches_environment = [
            ("__ROUNDING_MATH__", "-frounding-math"),
            ("__SUPPORT_SNAN__", "-fsignaling-nans"),
        ];
        let flag = watches_environment
            .into_iter()
            .find(|(name, _)| body(name).is_some())
            .map(|(_, flag)| {
                Diagnostic::new(format!(
                    "`{flag}` says that the program uses the floating-point environment"
                ))
            });
        let is_c89 = body("__STDC__").is_some() && number("__STDC_VERSION__") < Some(199_901);
        Target {
            long_bytes: bytes("__SIZEOF_LONG__", 8),
            long_double_bytes: bytes("__SIZEOF_LONG_DOUBLE__", 16),
            char_is_unsigned: body("__CHAR_UNSIGNED__").is_some(),
            ptrdiff: ["int", "long", "long long"][longs.min(2)],
            is_c23: number("__STDC_VERSION__")
                .is_some_and(|year| year >= 202_311 || year > 201_710 && knows_c23),
            is_gnu: body("__STRICT_ANSI__").is_none(),
            has_openmp: body("_OPENMP").is_some(),
            unsupported: odd_size
                .map(|(name, usual)| {
                    Diagnostic::new(format!("`{name}` is not {usual} on this target"))
                })
                .or(is_c89.then(too_old)),
            unsteady_floats: keeps_more_bits.then(excess_precision).or(flag),
        }
    }

    /// The reserved spelling of `word`, if it is a keyword in this dialect that is a plain name in others.
    pub fn reserved_spelling(&self, word: &str) -> Option<&'static str> {
        match word {
            "asm" if self.is_gnu => Some("__asm__"),
            "typeof" if self.is_gnu || self.is_c23 => Some("__typeof__"),
            _ if !self.is_c23 => None,
            "bool" => Some("_Bool"),
            "alignas" => Some("_Alignas"),
            "alignof" => Some("_Alignof"),
            "static_assert" => Some("_Static_assert"),
            "thread_local" => Some("_Thread_local"),
            "typeof_unqual" => Some("__typeof_unqual__"),
            _ => None,
        }
    }
}

impl Default for Target {
    fn default() -> Target {
        Target::new(&Macros::default())
    }
}

fn too_old() -> Diagnostic {
    Diagnostic::new("the new loops would be C99, and this build asks for C89")
        .help("build with `-std=gnu99` or later")
}

fn excess_precision() -> Diagnostic {
    Diagnostic::new("this target computes with more bits than it stores, so results depend on what stays in registers")
        .help("on 32-bit x86, build with `-msse2 -mfpmath=sse`")
}
