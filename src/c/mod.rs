//! C as a language: tokens, macros, trees, types and effects. It knows nothing of polyhedra.
//!
//! | Part | Job |
//! |---|---|
//! | `text` | Bytes to tokens, with macros expanded and headers included |
//! | `syntax` | Tokens to typed trees |
//! | `facts` | Liveness, escaping addresses and the effects of calls |
//!
//! Nothing here reads a file or starts a process.

mod diagnostic;
pub mod facts;
pub mod limits;
mod scalar;
pub mod syntax;
pub mod text;

pub use diagnostic::{Diagnostic, Span};
pub use scalar::{Class, TYPE_KEYWORDS, Type};
