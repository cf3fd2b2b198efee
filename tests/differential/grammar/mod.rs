//! Dresses a kernel's tree in C from the language's whole grammar, whether or not the optimizer supports it.
//!
//! A kernel has a few [`Feature`]s, each of which changes one statement or loop, or the text around them. They add no
//! undefined behaviour, and every array element that they use is a part of the tree, so arrays stay large enough.

mod expressions;
mod productions;
mod sharing;
mod value;
mod writer;

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
pub use productions::Section;
use productions::{GRAMMAR, Production, Site};
use value::{Precedence, Value};
pub use writer::Additions;
use writer::{Scope, Writer};

use crate::random::{one_in, pick};
use crate::tree::{self, Access, COLLAPSED, Index, Loop, Node, PARAMETERS, Piece, all_nodes};
use crate::variables::{Layout, Variable};

/// An array of integers from -8 to 7 that only features read.
pub const DATA: char = 'K';
/// In the text of a production, the type of iterators and sizes.
pub const INDEX_TYPE: &str = "INDEX_TYPE";
/// A term that is added to a statement is no larger, so signed sums still cannot overflow.
const TERM: (i64, i64) = (-12, 12);

#[derive(Clone, Copy, PartialEq, Debug)]
enum Kind {
    Expression,
    Helper,
    Production(&'static Production),
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Feature {
    kind: Kind,
    seed: u64,
    /// The levels of operators in its expressions.
    pub depth: usize,
}

impl Feature {
    pub fn random(rng: &mut Rng) -> Feature {
        let (kind, depth) = match rng.usize(..12) {
            0 | 1 => (Kind::Expression, rng.usize(1..4)),
            2 => (Kind::Helper, rng.usize(0..2)),
            // Few loops suit these, so they are drawn more often.
            3 => {
                let parallel = GRAMMAR
                    .productions
                    .iter()
                    .filter(|own| own.tags.contains(&"independent"));
                (
                    Kind::Production(rng.choice(parallel.collect::<Vec<_>>()).unwrap()),
                    0,
                )
            }
            _ => (
                Kind::Production(rng.choice(&GRAMMAR.productions).unwrap()),
                rng.usize(0..2),
            ),
        };
        Feature {
            kind,
            seed: rng.u64(..),
            depth,
        }
    }

    fn site(&self) -> Site {
        if let Kind::Production(production) = self.kind {
            production.site
        } else {
            Site::Value
        }
    }
}

pub struct Dresser<'a> {
    writer: Writer<'a>,
    variables: &'a BTreeMap<char, Variable>,
    /// The statements that a feature has changed or added. None is changed twice.
    changed: Vec<Node>,
}

impl<'a> Dresser<'a> {
    /// `ruled_out` holds tags of productions, and `file_names` what the kernels before this one have declared.
    pub fn new(
        number: usize,
        variables: &'a BTreeMap<char, Variable>,
        ruled_out: &[&str],
        file_names: &'a mut BTreeSet<String>,
    ) -> Self {
        let mut writer = Writer::new(number, file_names);
        writer
            .additions
            .tags
            .extend(ruled_out.iter().map(|tag| format!("no-{tag}")));
        Dresser {
            writer,
            variables,
            changed: Vec::new(),
        }
    }

    pub fn dress(mut self, nodes: &mut Vec<Node>, features: &[Feature]) -> Additions {
        for feature in features {
            (self.writer.rng, self.writer.depth) = (Rng::with_seed(feature.seed), feature.depth);
            self.writer.scope = Scope::default();
            match feature.kind {
                Kind::Production(production) if !self.writer.allows(production) => {}
                Kind::Production(production) if production.site == Site::Around => {
                    drop(self.writer.write(production))
                }
                Kind::Production(production) if production.site == Site::Size => {
                    self.respell_size(production)
                }
                _ => self.change_some_node(nodes, feature),
            }
        }
        self.writer.additions
    }

    fn respell_size(&mut self, production: &'static Production) {
        let size = pick(
            &mut self.writer.rng,
            &[PARAMETERS[0], PARAMETERS[0], PARAMETERS[1], PARAMETERS[2]],
        );
        self.writer.scope.rules.insert("it", size.into());
        let text = self.writer.write(production);
        self.writer.additions.sizes.insert(size, text);
    }

    /// Changes one of the nodes that suit `feature`, if there is one.
    fn change_some_node(&mut self, nodes: &mut Vec<Node>, feature: &Feature) {
        let mut places: Vec<usize> = (0..all_nodes(nodes).len()).collect();
        self.writer.rng.shuffle(&mut places);
        let (kernel, mut is_done) = (nodes.clone(), false);
        for wanted in places {
            tree::edit(nodes, wanted, &mut |list, place, around| match (
                &mut list[place],
                feature.kind,
            ) {
                _ if is_done => {}
                (Node::Loop(head), Kind::Production(production))
                    if production.site == Site::Loop =>
                {
                    is_done = self.prefix_loop(head, &kernel, around.len(), production);
                }
                (node @ Node::Statement(_), _)
                    if feature.site() != Site::Loop && !self.changed.contains(node) =>
                {
                    if let Some(new) = self.change_statement(node, around, feature) {
                        self.changed.extend(new.iter().cloned());
                        list.splice(place..=place, new);
                        is_done = true;
                    }
                }
                _ => {}
            });
        }
    }

    /// In a production that needs independent iterations, the rule `clauses` gives the loop's OpenMP clauses.
    fn prefix_loop(
        &mut self,
        head: &mut Loop,
        kernel: &[Node],
        depth: usize,
        production: &'static Production,
    ) -> bool {
        if !head.prefix.is_empty() {
            return false;
        }
        if production.tags.contains(&"independent") {
            // A team that starts deep in a nest, or within another, would only be slow.
            let is_outer = depth < 2 && !self.writer.additions.tags.contains("independent");
            let Some(clauses) = sharing::directive(head, kernel, self.variables, &production.tags)
                .filter(|_| is_outer)
            else {
                return false;
            };
            if let ([Node::Loop(inner)], true) =
                (&mut head.body[..], production.tags.contains(&"collapsed"))
            {
                inner.prefix = COLLAPSED.into();
            }
            // An assignment to a private scalar must stay sure to run.
            let to_scalar = |node: &&Node| {
                node.target()
                    .is_some_and(|target| target.subscripts.is_empty())
            };
            self.changed
                .extend(all_nodes(&head.body).into_iter().filter(to_scalar).cloned());
            self.writer.scope.rules.insert("clauses", clauses);
        }
        head.prefix = self.writer.write(production);
        true
    }

    /// The statements that take the place of `statement`.
    fn change_statement(
        &mut self,
        statement: &Node,
        around: &[char],
        feature: &Feature,
    ) -> Option<Vec<Node>> {
        let Node::Statement(pieces) = statement else {
            return None;
        };
        let Piece::Access(_) = pieces[0] else {
            return None;
        };
        // A try that failed on another statement may have left declarations that name its iterators.
        self.writer.additions.sections.remove(&Section::First);
        let mut texts: Vec<String> = pieces
            .iter()
            .map(|piece| self.writer.hold(piece.clone()))
            .collect();
        self.writer.scope = Scope {
            operands: self.operands(statement, around),
            ..Scope::default()
        };
        match feature.kind {
            Kind::Production(production) if production.site == Site::Statement => {
                let iterator = self
                    .writer
                    .rng
                    .choice(around)
                    .map_or("0".into(), char::to_string);
                self.writer
                    .scope
                    .rules
                    .extend([("it", texts.concat()), ("iterator", iterator)]);
                texts = vec![self.writer.write(production)];
            }
            Kind::Production(production) if production.site != Site::Value => {
                let place = self.choose_element(pieces, around, production)?;
                texts[place] = self.writer.write(production);
            }
            kind => {
                let term = self.term(kind);
                let equals = pieces
                    .iter()
                    .position(|piece| *piece == Piece::Text("=".into()))?;
                texts[equals + 1] += "(";
                texts.push(format!(") + {term}"));
            }
        }
        let first = self
            .writer
            .additions
            .sections
            .remove(&Section::First)
            .unwrap_or_default();
        let all = first.into_iter().chain([texts.concat()]);
        let pieces = |text: String| {
            self.writer
                .pieces(&text)
                .into_iter()
                .filter(|own| *own != Piece::Text("".into()))
        };
        Some(
            all.map(|text| Node::Statement(pieces(text).collect()))
                .collect(),
        )
    }

    fn term(&mut self, kind: Kind) -> String {
        let value = match kind {
            Kind::Production(production) => self.writer.produce(production),
            Kind::Helper => self.writer.helper(),
            Kind::Expression => {
                self.writer.additions.used.insert("expression");
                self.writer.expression()
            }
        };
        let term = self.writer.reduce(value, TERM);
        let term = if term.may_be_unsigned {
            term.cast("int")
        } else {
            term
        };
        // The statement may become the argument of a macro.
        if term.text.contains(',') {
            term.parenthesized().text
        } else {
            term.operand(Precedence::Product)
        }
    }

    /// The iterators, an element of [`DATA`], and what the statement reads.
    fn operands(&mut self, statement: &Node, around: &[char]) -> Vec<Value> {
        let iterator = |name: &char| Value::unknown(name.to_string(), Precedence::Postfix);
        let mut operands: Vec<Value> = around.iter().map(iterator).collect();
        let subscript = |from_end| {
            around
                .iter()
                .rev()
                .nth(from_end)
                .map_or(Index::Number(0), |&own| Index::Name(own))
        };
        let data = self.writer.hold(Piece::Access(Access {
            name: DATA,
            subscripts: vec![subscript(1), subscript(0)],
        }));
        operands.extend(vec![Value::signed(data, Precedence::Postfix, (-8, 7)); 3]);
        for access in statement.accesses().skip(1) {
            let text = self.writer.hold(Piece::Access(access.clone()));
            operands.push(match self.variables[&access.name].ty {
                "float" | "double" => {
                    Value::signed(format!("{text} > 0.25"), Precedence::Relation, (0, 1))
                }
                _ => Value::unknown(text, Precedence::Postfix),
            });
        }
        operands
    }

    /// The place in `pieces` of an array element that suits `production`. These rules then describe it:
    ///
    /// | Rule | Text |
    /// |---|---|
    /// | `it`, `type` | The element, and its type |
    /// | `twin` | An element of the same array, which in some iterations is the same |
    /// | `above`, `row` | The element one row up, and the elements from there to `it` |
    fn choose_element(
        &mut self,
        pieces: &[Piece],
        around: &[char],
        production: &Production,
    ) -> Option<usize> {
        let needs_rows = production.tags.contains(&"rows");
        let suits = |access: &Access| {
            let Variable { rank, layout, .. } = self.variables[&access.name];
            let is_dense = !matches!(layout, Layout::Rows | Layout::Structs | Layout::Unions);
            rank > 0 && (!needs_rows || (rank > 1 && is_dense))
        };
        let elements = pieces
            .iter()
            .enumerate()
            .skip(usize::from(production.site == Site::Read));
        let elements = elements
            .filter_map(|(place, piece)| Some((place, piece.access().filter(|own| suits(own))?)));
        let (place, access) = self.writer.rng.choice(elements.collect::<Vec<_>>())?;
        let (mut twin, mut above, last) =
            (access.clone(), access.clone(), access.subscripts.len() - 1);
        twin.subscripts[last] = self
            .writer
            .rng
            .choice(around)
            .map_or(Index::Number(0), |&own| Index::Name(own));
        if one_in(&mut self.writer.rng, 4) {
            twin.subscripts.reverse();
        }
        above.subscripts[last.saturating_sub(1)] =
            access.subscripts[last.saturating_sub(1)].plus(-1);
        let [it, twin, above] =
            [access.clone(), twin, above].map(|own| self.writer.hold(Piece::Access(own)));
        let above = above + &self.writer.hold(Piece::Unspelled(access.clone()));
        let row = self.writer.hold(Piece::RowLength(access.name));
        let ty = self.variables[&access.name].ty.to_string();
        self.writer.scope.rules.extend([
            ("it", it),
            ("type", ty),
            ("twin", twin),
            ("above", above),
            ("row", row),
        ]);
        Some(place)
    }
}
