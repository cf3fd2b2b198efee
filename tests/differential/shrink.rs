//! Makes a failing file as small as it can be while it fails in the same way.

use crate::check::{Bench, Failure, Setup};
use crate::kernel::{Kernel, Layout, Style};
use crate::program::program;
use crate::tree::{self, Node, all_nodes};

/// The kernels that still fail, mostly one, and how. At most `attempts` smaller programs are tried.
pub fn shrink(
    bench: &Bench,
    kernels: &[Kernel],
    setup: Setup,
    mut failure: Failure,
    mut attempts: usize,
) -> (Vec<Kernel>, Failure) {
    let mut kernels = kernels.to_vec();
    let blamed = failure.kernel;
    let mut fails = |trial: &[Kernel]| match bench.check(&program(trial), setup) {
        Err(again) if again.kind == failure.kind => {
            failure = again;
            true
        }
        _ => false,
    };
    // The blamed kernel is kept even if it passes alone, as one with a race may.
    if let Some(blamed) = blamed {
        kernels = vec![kernels.swap_remove(blamed)];
    }
    while kernels.len() > 1 {
        let Some(half) = kernels.chunks(kernels.len().div_ceil(2)).find(|half| fails(half)) else { break };
        kernels = half.to_vec();
    }
    let mut next = 0;
    while let ([kernel], 1..) = (&kernels[..], attempts) {
        let Some(trial) = smaller(kernel).into_iter().nth(next) else { break };
        if trial != *kernel {
            attempts -= 1;
            if fails(std::slice::from_ref(&trial)) {
                kernels = vec![trial];
                continue;
            }
        }
        next += 1;
    }
    (kernels, failure)
}

fn smaller(kernel: &Kernel) -> Vec<Kernel> {
    let changed = |change: &dyn Fn(&mut Kernel)| {
        let mut copy = kernel.clone();
        change(&mut copy);
        copy
    };
    let mut all = vec![
        changed(&|own| own.style = Style { unmarked: own.style.unmarked, ..Style::default() }),
        changed(&|own| own.variables.values_mut().for_each(|variable| variable.layout = Layout::Flat)),
        changed(&|own| own.options.clear()),
    ];
    for place in 0..all_nodes(&kernel.nodes).len() {
        all.push(changed(&|own| tree::edit(&mut own.nodes, place, &mut |list, place, _| drop(list.remove(place)))));
        all.push(changed(&|own| {
            tree::edit(&mut own.nodes, place, &mut |list, place, _| {
                if let Node::If(_, [then, _]) = list[place].clone() {
                    list.splice(place..=place, then);
                }
            })
        }));
    }
    all.extend((0..kernel.options.len()).map(|place| changed(&|own| drop(own.options.remove(place)))));
    let mut sizes = kernel.sizes.clone();
    sizes.sort_by_key(|size| size.iter().sum::<i64>());
    all.extend(sizes.into_iter().map(|size| changed(&|own| own.sizes = vec![size])));
    all
}
