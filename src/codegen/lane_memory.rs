//! Takes the vector mark from loops whose iterations have memory of their own.
//!
//! The mark tells the compiler that no two iterations touch the same memory. But an array that is declared in the
//! body, or in a function that is inlined there, has one address in all of them, and clang lets the lanes share it.

use crate::ir::{BufferId, Code, ForKind, Op, Place, Program, Store};

pub fn unmark_loops(program: &mut Program) {
    let mut body = std::mem::take(&mut program.body);
    unmark(&mut body, program);
    program.body = body;
}

fn unmark(body: &mut [Code], program: &Program) {
    for code in body {
        match code {
            Code::For(head) => {
                let is_marked = matches!(head.kind, ForKind::Vector { .. } | ForKind::Aligned(_));
                if is_marked && has_own_memory(&head.body, program) {
                    head.kind = ForKind::Serial;
                    head.folds.clear();
                }
                unmark(&mut head.body, program);
            }
            Code::Block(inner) => unmark(inner, program),
            Code::If(_, then, otherwise) => {
                unmark(then, program);
                unmark(otherwise, program);
            }
            _ => {}
        }
    }
}

fn has_own_memory(body: &[Code], program: &Program) -> bool {
    let holds = |test: &dyn Fn(&Code) -> bool| body.iter().any(|code| code.contains(test));
    let is_own_array = |id: BufferId| {
        !program[id].extents.is_empty()
            && holds(&|code| matches!(code, Code::Declare(own) if *own == id))
    };
    // An array whose subscripts are all constants becomes scalars.
    let stays_in_memory = |place: &Place| {
        let is_fixed = place.spelled
            && place
                .subscripts
                .iter()
                .all(|own| own.as_constant().is_some());
        !is_fixed && matches!(place.store, Store::Buffer(id) if is_own_array(id))
    };
    holds(&|code| {
        let Code::Run(run) = code else { return false };
        let mut nodes = run.body.nodes();
        run.places.iter().any(stays_in_memory)
            || nodes.any(|node| {
                matches!(
                    node.op,
                    Op::Call {
                        uses_stack: true,
                        ..
                    }
                )
            })
    })
}
