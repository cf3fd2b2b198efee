//! Makes a failing file as small as it can be while it fails in the same way.

use crate::check::{Bench, Failure, Setup};
use crate::kernel::{Caller, Kernel, Style};
use crate::program::program;
use crate::tree::{self, Node, all_nodes};
use crate::variables::Layout;

pub struct Shrinker<'a> {
    pub bench: &'a Bench,
    pub setup: Setup,
    /// How the smallest program so far fails.
    pub failure: Failure,
}

impl Shrinker<'_> {
    fn fails(&mut self, trial: &[Kernel]) -> bool {
        match self
            .bench
            .check(&program(trial, self.setup.build.has_traps()), self.setup)
        {
            Err(again) if again.kind == self.failure.kind => {
                self.failure = again;
                true
            }
            _ => false,
        }
    }

    /// The kernels that the failure needs, mostly one.
    pub fn culprits(&mut self, mut kernels: &[Kernel]) -> Vec<Kernel> {
        if let Some(blamed) = self.failure.kernel.map(|number| &kernels[number..=number]) {
            // A kernel with a race may pass alone. A compiler's message may name the wrong function.
            if self.fails(blamed)
                || ["a wrong result", "the output does not run"].contains(&self.failure.kind)
            {
                return blamed.to_vec();
            }
        }
        while kernels.len() > 1 {
            let Some(half) = kernels
                .chunks(kernels.len().div_ceil(2))
                .find(|half| self.fails(half))
            else {
                break;
            };
            kernels = half;
        }
        kernels.to_vec()
    }

    /// A smaller kernel that fails in the same way. At most `attempts` are tried.
    pub fn shrink(&mut self, mut kernel: Kernel, mut attempts: usize) -> Kernel {
        let mut next = 0;
        while let (Some(trial), 1..) = (smaller(&kernel).into_iter().nth(next), attempts) {
            if trial != kernel {
                attempts -= 1;
                if self.fails(std::slice::from_ref(&trial)) {
                    kernel = trial;
                    continue;
                }
            }
            next += 1;
        }
        kernel
    }
}

fn smaller(kernel: &Kernel) -> Vec<Kernel> {
    let changed = |change: &dyn Fn(&mut Kernel)| {
        let mut copy = kernel.clone();
        change(&mut copy);
        copy
    };
    let features = 0..kernel.features.len();
    let mut all: Vec<Kernel> = features
        .clone()
        .map(|place| changed(&|own| _ = own.features.remove(place)))
        .collect();
    all.extend(features.map(|place| {
        changed(&|own| own.features[place].depth = own.features[place].depth.saturating_sub(1))
    }));
    all.extend([
        changed(&|own| own.style.caller = Caller::Main),
        changed(&|own| own.style.header = false),
        changed(&|own| own.style.idioms = false),
        changed(&|own| {
            own.style = Style {
                unmarked: own.style.unmarked,
                ..Style::default()
            }
        }),
        changed(&|own| {
            own.variables
                .values_mut()
                .for_each(|variable| variable.layout = Layout::Flat)
        }),
        changed(&|own| own.options.clear()),
    ]);
    for place in 0..all_nodes(&kernel.nodes).len() {
        all.push(changed(&|own| {
            tree::edit(&mut own.nodes, place, &mut |list, place, _| {
                drop(list.remove(place))
            })
        }));
        all.push(changed(&|own| {
            tree::edit(&mut own.nodes, place, &mut |list, place, _| {
                if let Node::If(_, [then, _]) = list[place].clone() {
                    list.splice(place..=place, then);
                }
            })
        }));
    }
    all.extend(
        (0..kernel.options.len()).map(|place| changed(&|own| drop(own.options.remove(place)))),
    );
    let mut sizes = kernel.sizes.clone();
    sizes.sort_by_key(|size| size.iter().sum::<i64>());
    all.extend(
        sizes
            .into_iter()
            .map(|size| changed(&|own| own.sizes = vec![size])),
    );
    all
}
