//! Turns a region's loop trees into a module: functions, guards, the choice of a version, and the call.
//!
//! | File | Job |
//! |---|---|
//! | `frame`, `scope` | Names, and the parameters that a function needs |
//! | `loops`, `threads`, `heap` | A loop tree as statements, with a function for each parallel loop |
//! | `guards`, `choice`, `sizes`, `same_bits` | Whether the new loops may run, and whether they should |
//! | `entry`, `call` | The function that holds all that, and the call in the user's function |
//! | `workarounds`, `warnings` | What compilers must be told |
//! | `probe` | The code with which `compare` watches a region |
//!
//! No order, mark or operation of the verified plan changes here.

mod barriers;
mod call;
mod choice;
mod entry;
mod frame;
mod guards;
mod heap;
mod loops;
mod probe;
mod same_bits;
mod scope;
mod sizes;
mod threads;
mod vectors;
mod warnings;
mod workarounds;

use crate::ir::Module;
use frame::Frame;
pub use frame::{Probe, Request};
pub use probe::watched;

pub fn module(request: &Request) -> Module {
    let frame = Frame::new(request, request.region.is_outlined());
    let mut functions = Vec::new();
    let mut call = call::site(&frame, &mut functions);
    if let Some(probe) = request.probe {
        call = probe::around(call, request, probe);
    }
    let conditions = request
        .build_guards()
        .iter()
        .map(|guard| guard.condition.clone())
        .collect();
    Module {
        conditions,
        quiet: warnings::of(request.region),
        functions,
        call,
    }
}
