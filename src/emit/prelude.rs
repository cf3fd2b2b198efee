//! The top of a generated file: the helpers that its regions use, each once.
//!
//! Their C is written with the prefix `pl_`, and changed to the file's own here.

use std::collections::BTreeSet;

use super::layout::wrapped;
use crate::ir::{Helper, Module, Names, Op, quoted};

/// Some definitions that are used together. Each needs only those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Piece {
    Floor,
    MinMax,
    Padding,
    Lead,
    Symbol,
    IsSet,
    Unseen,
    HideStart,
    OpenMp,
    Vectors,
    Simd,
    Unroll,
    Transpose,
    Prefetch,
    Either,
    Rounding,
    Clamp,
    Widened,
    Gcc12,
    Targets,
    Allocate,
    SameBits,
    Forced,
    Predict,
    Share,
    /// From here on there are declarations, of which compilers are to say nothing.
    Threads,
    Sqrt,
    Ticks,
    ShareAgain,
    Borrow,
    AreApart,
    Devices,
    Measure,
    Trace,
    Note,
}

impl Piece {
    fn text(self) -> &'static str {
        match self {
            Piece::Floor => "#define pl_floor(a, d) (((a) - ((a) < 0 ? (d) - 1 : 0)) / (d))\n",
            Piece::MinMax => {
                "#define pl_min(a, b) ((a) < (b) ? (a) : (b))\n#define pl_max(a, b) ((a) > (b) ? (a) : (b))\n"
            }
            Piece::Padding => "#define pl_padding(address) (-(__UINTPTR_TYPE__)(address) & 63)\n",
            Piece::Lead => include_str!("helpers/lead.h"),
            Piece::Symbol => {
                "#define pl_as(symbol) __asm__(pl_text(__USER_LABEL_PREFIX__) symbol)\n"
            }
            Piece::IsSet => "#define pl_is_set(macro) (sizeof pl_text(macro) != sizeof #macro)\n",
            Piece::Unseen => include_str!("helpers/unseen.h"),
            Piece::HideStart => include_str!("helpers/hide_start.h"),
            Piece::OpenMp => include_str!("helpers/openmp.h"),
            Piece::Vectors => include_str!("helpers/vectors.h"),
            Piece::Simd => "#define pl_simd pl_omp(omp simd, pl_independent)\n",
            Piece::Unroll => "#define pl_unroll(count) pl_pragma(GCC unroll count)\n",
            Piece::Transpose => include_str!("helpers/transpose.h"),
            Piece::Prefetch => include_str!("helpers/prefetch.h"),
            Piece::Either => include_str!("helpers/either.h"),
            Piece::Sqrt => include_str!("helpers/sqrt.h"),
            Piece::Rounding => include_str!("helpers/rounding.h"),
            Piece::Clamp => include_str!("helpers/clamp.h"),
            Piece::Widened => include_str!("helpers/widened.h"),
            Piece::Gcc12 => include_str!("helpers/gcc12.h"),
            Piece::Targets => include_str!("helpers/targets.h"),
            Piece::Allocate => include_str!("helpers/allocate.h"),
            Piece::SameBits => include_str!("helpers/same_bits.h"),
            Piece::Forced => include_str!("helpers/forced.h"),
            Piece::Predict => include_str!("helpers/predict.h"),
            Piece::Share => include_str!("helpers/share.h"),
            Piece::Threads => include_str!("helpers/threads.h"),
            Piece::Ticks => include_str!("helpers/ticks.h"),
            Piece::ShareAgain => include_str!("helpers/share_again.h"),
            Piece::Borrow => include_str!("helpers/borrow.h"),
            Piece::AreApart => include_str!("helpers/are_apart.h"),
            Piece::Devices => include_str!("helpers/devices.h"),
            Piece::Measure => include_str!("helpers/measure.h"),
            Piece::Trace => include_str!("helpers/trace.h"),
            Piece::Note => include_str!("helpers/note.h"),
        }
    }

    /// The pieces that define `helper` and all that it needs.
    fn of(helper: Helper) -> &'static [Piece] {
        use Piece::*;
        match helper {
            Helper::Floor => &[Floor],
            Helper::Min | Helper::Max => &[MinMax],
            Helper::Padding => &[Padding],
            Helper::Lead => &[Lead],
            Helper::Unseen => &[Unseen],
            Helper::Copied | Helper::Optimized => &[Gcc12],
            Helper::HideStart => &[HideStart],
            Helper::Omp => &[OpenMp],
            Helper::Simd => &[OpenMp, Vectors, Simd],
            Helper::OneVector => &[OpenMp, Vectors],
            Helper::SimdHint | Helper::Lanes | Helper::LastLane => &[Vectors],
            Helper::Unroll => &[Unroll],
            Helper::Transpose => &[Transpose],
            Helper::Prefetch => &[Prefetch],
            Helper::Sqrt => &[Either, Sqrt],
            Helper::RoundDown | Helper::RoundUp | Helper::RoundIn => &[Either, Rounding],
            Helper::AtLeast | Helper::AtMost => &[Either, Clamp],
            Helper::Widened => &[Widened],
            Helper::ForAvx2
            | Helper::ForAvx512
            | Helper::HasAvx2
            | Helper::HasAvx512
            | Helper::Unfused => &[IsSet, Gcc12, Targets],
            Helper::Thread | Helper::MostThreads | Helper::StartThreads => {
                &[MinMax, Symbol, IsSet, Threads]
            }
            Helper::Share => &[OpenMp, Share],
            Helper::ShareAgain => &[Symbol, OpenMp, Ticks, ShareAgain],
            Helper::Allocate => &[Allocate],
            Helper::Borrow | Helper::GiveBack => &[Allocate, Borrow],
            Helper::AreApart => &[AreApart],
            Helper::HasNoDevice => &[Symbol, Devices],
            Helper::Forced => &[Forced],
            Helper::Predict => &[MinMax, Predict],
            Helper::SameBits => &[SameBits],
            Helper::Timer | Helper::Measure => &[MinMax, Symbol, Ticks, Measure],
            Helper::Trace => &[Symbol, Trace],
            Helper::Note => &[Symbol, IsSet, Note],
        }
    }
}

/// Words of the helpers that mean something to the compiler. A macro of the program's cannot be avoided by renaming one.
const RESERVED: &str = "if else elif endif ifdef ifndef define defined for while do break continue return sizeof \
    static extern const volatile struct union enum typedef void char short int long unsigned float double omp parallel schedule \
    num_threads reduction simd simdlen unroll diagnostic ignored clang loop disable vectorize assume_safety vectorize_width";

/// The C that defines what `modules` use. `places` names each region for the trace.
pub fn write(modules: &[&Module], places: &[String], names: &Names) -> String {
    let nodes = modules
        .iter()
        .flat_map(|module| module.expressions())
        .flat_map(|tree| tree.nodes());
    let helpers: BTreeSet<_> = nodes
        .filter_map(|node| {
            if let Op::Helper(helper) = node.op {
                Some(helper)
            } else {
                None
            }
        })
        .collect();
    let pieces: BTreeSet<Piece> = helpers.into_iter().flat_map(Piece::of).copied().collect();
    let text_of = |piece: &Piece| renamed(piece.text(), names);
    let (macros, others) = (
        pieces.range(..Piece::Threads).map(text_of),
        pieces.range(Piece::Threads..).map(text_of),
    );
    let mut text = renamed(&quiet(modules), names) + &macros.collect::<String>();
    if pieces.contains(&Piece::Note) {
        let logs: Vec<_> = places
            .iter()
            .map(|place| format!("{{{}, 0, {{0}}}}", quoted(place)))
            .collect();
        text += &directive(&format!(
            "#define {}places {}",
            names.prefix,
            logs.join(", ")
        ));
    }
    format!(
        "{text}{0}quiet\n{1}{0}loud\n",
        names.prefix,
        others.collect::<String>()
    )
}

/// A directive, continued over as many lines as it needs.
pub fn directive(text: &str) -> String {
    wrapped(text, "", 2).join(" \\\n") + "\n"
}

/// Defines `quiet` and `loud`, between which new code stands. What compilers have to say of the statements, they say
/// of the source's loops.
fn quiet(modules: &[&Module]) -> String {
    let mut warnings: Vec<_> = modules
        .iter()
        .flat_map(|module| module.quiet.iter().copied())
        .collect();
    warnings.sort_unstable();
    warnings.dedup();
    // gcc is not to warn of a name that it does not know, and clang needs only the second.
    let all = ["pragmas", "everything"].into_iter().chain(warnings);
    let ignored: String = all.map(|warning| format!(" pl_no(-W{warning})")).collect();
    include_str!("helpers/quiet.h").to_string()
        + &directive(&format!(
            "#define pl_quiet _Pragma(\"GCC diagnostic push\"){ignored}"
        ))
}

/// `text` with the file's prefix in place of `pl_`, and before each name of its own that is a macro of the program's.
fn renamed(text: &str, names: &Names) -> String {
    let is_in_word = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    let rename = |word: &str| match word.strip_prefix("pl_") {
        Some(rest) => format!("{}{rest}", names.prefix),
        None if word.starts_with(char::is_lowercase)
            && names.macros.contains(word)
            && !RESERVED.split_whitespace().any(|reserved| reserved == word) =>
        {
            format!("{}own_{word}", names.prefix)
        }
        None => word.to_string(),
    };
    let (mut result, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' => rest[1..].find('"').map_or(rest.len(), |close| close + 2),
            '/' if rest.starts_with("/*") => rest.find("*/").map_or(rest.len(), |close| close + 2),
            '-' if rest.starts_with("-W") => rest.find([',', ')']).unwrap_or(rest.len()),
            _ if is_in_word(first) => rest
                .find(|letter| !is_in_word(letter))
                .unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let (token, later) = rest.split_at(length);
        (result, rest) = (result + &rename(token), later);
    }
    result
}
