//! A quick look at the raw tokens for loops that might gain, so that most files need no preprocessor or parser.

use super::lexer::{Kind, Name, Token, closing};
use super::outline::Directive;

/// What a function of the C library costs, where it only computes a value from its arguments.
#[derive(Clone, Copy)]
pub struct LibraryFunction {
    pub costly: bool,
    /// The type that it returns.
    pub result: &'static str,
}

const CHEAP: &str = "fabs fmin fmax fdim fma floor ceil trunc round rint nearbyint copysign";
const COSTLY: &str = "sqrt cbrt hypot exp exp2 exp10 expm1 log log2 log10 log1p logb pow sin cos tan asin acos atan atan2 \
                      sinh cosh tanh asinh acosh atanh erf erfc tgamma fmod remainder ldexp scalbn nextafter";
const COMPLEX: &str = "creal cimag cabs carg conj cexp clog cpow csqrt csin ccos ctan";
const INTEGER: &str = "abs isnan isinf isinf_sign isfinite isnormal signbit isgreater isgreaterequal isless islessequal \
                       islessgreater isunordered ilogb popcount popcountl popcountll clz clzl clzll ctz ctzl ctzll parity";

/// Knows `<math.h>`, in each precision and with or without `__builtin_`, and `abs`.
pub fn library_function(name: &str) -> Option<LibraryFunction> {
    let name = name.strip_prefix("__builtin_").unwrap_or(name);
    let among = |list: &str, name: &str| list.split(' ').any(|known| known == name);
    let spellings =
        [(Some(name), "double"), (name.strip_suffix('f'), "float"), (name.strip_suffix('l'), "long double")];
    spellings.into_iter().find_map(|(stem, real)| {
        let (stem, cheap) = (stem?, |result| Some(LibraryFunction { costly: false, result }));
        match stem {
            "labs" | "lround" | "lrint" | "expect" => cheap("long"),
            "llabs" | "llround" | "llrint" => cheap("long long"),
            "creal" | "cimag" | "inf" | "huge_val" => cheap(real),
            "cabs" | "carg" => Some(LibraryFunction { costly: true, result: real }),
            _ if among(COSTLY, stem) => Some(LibraryFunction { costly: true, result: real }),
            _ if among(COMPLEX, stem) => Some(LibraryFunction { costly: stem != "conj", result: "_Complex" }),
            _ if among(CHEAP, stem) => cheap(real),
            _ if among(INTEGER, stem) => cheap("int"),
            _ => None,
        }
    })
}

/// Words that rule out the loops around them.
const NOT_STATIC: [&str; 20] = [
    "return", "goto", "printf", "fprintf", "sprintf", "snprintf", "puts", "fputs", "putchar", "fputc", "fscanf",
    "fread", "fwrite", "malloc", "calloc", "realloc", "free", "exit", "rand", "memcpy",
];

/// Whether the tokens hold a loop that stores to memory and might be static control. Unless `always`, it must hold
/// another loop or call a costly function of the library.
pub fn has_candidate(tokens: &[Token], directives: &[Directive], always: bool) -> bool {
    let definitions = directives.iter().filter(|directive| directive.name == "define");
    let loop_macros: Vec<&Name> = definitions
        .filter(|definition| definition.words.iter().any(|word| word.is("for")))
        .map(|definition| &definition.words[0].text)
        .collect();
    let is_loop = |token: &Token| {
        token.kind == Kind::Word && (token.is("for") || token.is("while") || loop_macros.contains(&&token.text))
    };
    let mut starts = (0..tokens.len()).filter(|&place| is_loop(&tokens[place]));
    // Nests that are all ruled out could be scanned once for each of their loops.
    let mut allowance = 16 * tokens.len();
    always && starts.next().is_some()
        || starts.any(|start| {
            let body = body(tokens, start);
            allowance = allowance.saturating_sub(body.len());
            let is_costly = |call: &[Token]| {
                call[1].is("(")
                    && call[0].kind == Kind::Word
                    && library_function(&call[0].text).is_some_and(|f| f.costly)
            };
            allowance == 0
                || (body.iter().any(is_loop) || body.windows(2).any(is_costly))
                    && body.iter().any(|token| token.is("[") || token.is("*") || token.is("="))
                    && !body.iter().any(|token| token.kind == Kind::Word && NOT_STATIC.contains(&&*token.text))
        })
}

/// The statement after the loop header at `start`, near enough.
fn body(tokens: &[Token], start: usize) -> &[Token] {
    let first =
        if tokens.get(start + 1).is_some_and(|open| open.is("(")) { closing(tokens, start + 1) } else { start } + 1;
    let mut place = first;
    while let Some(token) = tokens.get(place) {
        place = if token.nesting() > 0 { closing(tokens, place) } else { place } + 1;
        if (token.is(";") || token.is("{") || token.is("}")) && !tokens.get(place).is_some_and(|next| next.is("else")) {
            break;
        }
    }
    &tokens[first..place]
}
