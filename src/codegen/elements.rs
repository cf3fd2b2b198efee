//! The elements that a loop uses, and which of them a register can stand for.

use super::generator::Generator;
use crate::ir::{AccessId, BufferId, Code, Fold, Place, Run, Store, Writes};
use crate::poly::{Polyhedron, Var};

/// A second lane of the same vector.
pub const OTHER_LANE: Var = Var::Target(0);

/// All the uses of one element in a loop.
pub struct Element {
    pub place: Place,
    /// Whether some use stores to it under no condition, and whether some use may read it.
    pub is_always_stored: bool,
    pub may_be_read: bool,
    pub uses: usize,
    /// The operator, if it is the target of a fold.
    pub fold: Option<Fold>,
    /// The [`change_test`](crate::ir::Statement::change_test) of each use that may store to it.
    change_tests: Vec<Option<&'static str>>,
    has_address_taken: bool,
}

impl Element {
    pub fn change_test(&self) -> Option<&'static str> {
        let first = *self.change_tests.first()?;
        first.filter(|_| self.change_tests.iter().all(|test| *test == first))
    }
}

/// Whether `body` has no branch and no loop.
pub fn is_straight_line(body: &[Code]) -> bool {
    let mut straight = true;
    body.iter().for_each(|code| {
        code.walk(&mut |code| straight &= !matches!(code, Code::If(..) | Code::For(_)))
    });
    straight
}

fn declares(body: &[Code], buffer: BufferId) -> bool {
    let mut found = false;
    body.iter().for_each(|code| {
        code.walk(&mut |code| found |= matches!(code, Code::Declare(id) if *id == buffer))
    });
    found
}

/// Whether no other access touches the element while either is written.
pub fn is_alone(place: &Place, all: &[Element], context: &Polyhedron) -> bool {
    let disturbs = |other: &Place| {
        !other.is_same(place)
            && place.writes.max(other.writes) != Writes::Never
            && place.may_alias(other, context)
    };
    !all.iter().any(|other| disturbs(&other.place))
}

/// Whether the element that `place` names in one lane is touched by no other lane, and by no other of `all`.
pub fn is_lanes_own(place: &Place, all: &[Element], lane: Var, context: &Polyhedron) -> bool {
    all.iter().all(|Element { place: other, .. }| {
        let subscripts = other
            .subscripts
            .iter()
            .map(|subscript| subscript.replace(lane, &OTHER_LANE.into()))
            .collect();
        let context = if other.is_same(place) {
            context.clone().and_nonnegative(OTHER_LANE - lane - 1)
        } else {
            context.clone()
        };
        !place.may_alias(
            &Place {
                subscripts,
                ..other.clone()
            },
            &context,
        )
    })
}

impl Generator<'_> {
    /// The elements that `body` shares with the code around it.
    pub(super) fn elements(&self, body: &[Code]) -> Vec<Element> {
        let mut elements: Vec<Element> = Vec::new();
        let mut runs: Vec<&Run> = Vec::new();
        for code in body {
            code.walk(&mut |code| {
                runs.extend(if let Code::Run(run) = code {
                    Some(run)
                } else {
                    None
                })
            });
        }
        for run in runs {
            let statement = run.instance.as_ref().map(|(id, _)| &self.region[*id]);
            for (access, place) in (0..).map(AccessId).zip(&run.places) {
                let known = elements
                    .iter()
                    .position(|element| element.place.is_same(place))
                    .unwrap_or_else(|| {
                        let (place, change_tests) = (place.clone(), Vec::new());
                        elements.push(Element {
                            place,
                            is_always_stored: false,
                            may_be_read: false,
                            uses: 0,
                            fold: None,
                            change_tests,
                            has_address_taken: false,
                        });
                        elements.len() - 1
                    });
                let element = &mut elements[known];
                let fold = statement
                    .and_then(|own| own.reduction)
                    .filter(|reduction| reduction.target == access);
                element.uses += 1;
                element.is_always_stored |= place.writes == Writes::Always;
                element.may_be_read |= place.writes != Writes::Always
                    || statement.is_some_and(|own| own[access].reads);
                element.place.writes = element.place.writes.max(place.writes);
                element.place.certain |= place.certain;
                element.fold = element.fold.or(fold.map(|reduction| reduction.operator));
                element.has_address_taken |= statement.is_some_and(|own| own.takes_address(access));
                if place.writes == Writes::Maybe {
                    element
                        .change_tests
                        .push(statement.and_then(|own| own.change_test(access)));
                }
            }
        }
        elements.retain(
            |element| !matches!(element.place.store, Store::Buffer(id) if declares(body, id)),
        );
        elements
    }

    /// Whether the element can be loaded early, kept in a variable, and written back just where the source writes.
    pub(super) fn is_movable(&self, element: &Element) -> bool {
        let place = &element.place;
        let is_plain = place.spelled && place.certain && self.type_of(place).is_arithmetic();
        is_plain
            && !element.has_address_taken
            && (!place.may_be_skipped() || element.change_test().is_some())
    }
}
