//! Bytes to tokens: what the compiler's parser would see, with each token's place in the file.
//!
//! The compiler preprocesses only the file's directives. That tells which branches are taken, what each macro
//! means where, and what the headers declare. The file's own text is expanded here, so that tokens keep their
//! spans and constant macros stay names.

mod candidates;
mod compiler;
mod expand;
mod headers;
mod lexer;
mod library;
mod macros;
mod numbering;
mod openmp;
mod origins;
mod outline;
mod pragmas;
mod stream;
mod target;
mod trigraphs;

pub use candidates::Candidates;
pub use compiler::{Environment, Preprocessor};
pub use headers::{HeaderSearch, Unfolded, is_same_program};
pub use lexer::{Kind, Lexer, Name, Origin, Token, closing, spell};
pub use library::{LibraryFunction, library_function};
pub use macros::Macro;
pub use numbering::{Numbering, Renumbering};
pub use openmp::{Clause, Construct, OpenMp};
pub use origins::Origins;
pub use outline::{Conditional, Directive, Marked, Outline};
pub use pragmas::{Pragma, PragmaKind, keeps_results};
pub use stream::Stream;
pub use target::Target;
