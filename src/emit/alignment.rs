//! Keeps gcc from taking an array on the stack for better aligned than it is.
//!
//! Where rows are a multiple of 32 bytes long and vectors have 64, gcc 12 ends a loop with aligned moves of 32 bytes,
//! but aligns the array to 16. So loops over such arrays hide where they start, and our own arrays are aligned.

use crate::ir::{Code, For, ForKind, Home, Place, Region, Store};

/// Whether gcc may vectorize the loop, with a remainder, over one of the function's own arrays.
pub fn is_at_risk(region: &Region, head: &For) -> bool {
    let on_stack = |place: &Place| {
        matches!(place.store, Store::Array(array) if !region[array].extents.is_empty()
            && matches!(region[array].home, Home::Program { on_stack: true, .. }))
    };
    let (mut is_innermost, mut touches) = (true, false);
    for code in &head.body {
        code.walk(&mut |code| match code {
            Code::For(_) => is_innermost = false,
            Code::Run(run) => touches |= run.places.iter().any(on_stack),
            _ => {}
        });
    }
    let length =
        head.upper.as_value().zip(head.lower.as_value()).and_then(|(last, first)| (last - first).as_constant());
    let may_leave_remainder = match head.kind {
        ForKind::Vector { lanes } => lanes.is_none(),
        ForKind::Serial | ForKind::Parallel { .. } => is_innermost && length.is_none_or(|last| last > 8),
        ForKind::Aligned(_) => false,
    };
    touches && may_leave_remainder
}
