//! The integers that do not change in a region: those that it reads, and those derived from them.

use rustc_hash::FxHashMap;

use super::Polynomial;
use crate::frontend::limits::{COEFFICIENT, MAGNITUDE, PARAMETERS, TERMS};
use crate::ir::{DOUBLE, Diagnostic, Expr, Guard, INDEX, Names, Parameter, Printer, Test};
use crate::math::Int;
use crate::poly::{Affine, Polyhedron, Set, Var, is_iterator};

const MOST: i128 = MAGNITUDE.most as i128;

/// A factor whose likely value is no more than this is taken for a coefficient, and not for the length of a row.
const SMALL_FACTOR: i64 = 8;

pub struct Parameters {
    pub names: Names,
    pub list: Vec<Parameter>,
    pub(super) facts: Vec<Facts>,
    /// Values of the parameters that the guards rule out, each with what holds otherwise.
    pub(super) excluded: Vec<(Polyhedron, String)>,
    /// Assumptions that are not affine.
    pub(super) checks: Vec<Guard>,
    /// What each requirement came to. `None` where it can never hold.
    pub(super) answers: FxHashMap<(Polyhedron, Affine), Option<Polyhedron>>,
}

pub(super) struct Facts {
    /// What it was made from, which identifies it.
    source: Expr,
    /// What its type allows, within the limit.
    pub range: (i128, i128),
    /// Whether its type allows more than that.
    pub is_clamped: bool,
    /// The value that the analysis took it to have.
    pub pinned: Option<i64>,
    /// The affine expression that it names.
    pub definition: Option<Affine>,
    /// The parameters whose product it is, if it is one.
    factors: Vec<Var>,
    /// Expressions that are at least 0, whatever the values.
    pub relations: Vec<Affine>,
}

/// A point to go back to.
#[derive(Clone, Copy)]
pub struct Mark(usize, usize, usize);

impl Parameters {
    pub fn new(names: Names) -> Parameters {
        let (list, facts, excluded, checks, answers) = Default::default();
        Parameters {
            names,
            list,
            facts,
            excluded,
            checks,
            answers,
        }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.list.len(), self.excluded.len(), self.checks.len())
    }

    pub fn go_back(&mut self, Mark(parameters, excluded, checks): Mark) {
        if parameters < self.list.len() {
            self.answers.clear();
        }
        self.list.truncate(parameters);
        self.facts.truncate(parameters);
        self.excluded.truncate(excluded);
        self.checks.truncate(checks);
    }

    /// The parameter, or its value once that is pinned.
    pub fn value(&self, var: Var) -> Affine {
        let pinned = if let Var::Param(place) = var {
            self.facts[place].pinned
        } else {
            None
        };
        pinned.map_or(var.into(), Affine::from)
    }

    pub fn find(&self, source: &Expr) -> Option<Var> {
        self.facts
            .iter()
            .position(|known| known.source == *source)
            .map(Var::Param)
    }

    /// The parameter that holds `source`, which has a value in `range` and may be evaluated where `safe` is true.
    pub fn read(
        &mut self,
        source: &Expr,
        range: (i128, i128),
        hint: Option<i64>,
        safe: Option<Expr>,
    ) -> Result<Var, Diagnostic> {
        let value = match range {
            (0, most) if most > MOST => source
                .clone()
                .binary(">", Expr::integer(MOST))
                .choose(Expr::integer(-1), source.clone().cast(INDEX)),
            (_, most) if most > MOST => clamped(source, source.clone()),
            _ => source.clone(),
        };
        let value = safe
            .into_iter()
            .fold(value, |value, safe| safe.choose(value, Expr::integer(0)));
        self.add(source, &self.text(source), value, range, hint)
    }

    /// A tree of the parameters, in the source's words.
    pub fn text(&self, tree: &Expr) -> String {
        Printer {
            prefix: "",
            access: &|_| String::new(),
            index: &|value| self.name(value),
        }
        .expression(tree)
    }

    fn add(
        &mut self,
        source: &Expr,
        name: &str,
        value: Expr,
        range: (i128, i128),
        hint: Option<i64>,
    ) -> Result<Var, Diagnostic> {
        if let Some(known) = self.find(source) {
            return Ok(known);
        }
        PARAMETERS.check(self.list.len() + 1)?;
        self.list.push(Parameter {
            name: name.to_string(),
            value,
            hint: hint.filter(|&hint| i128::from(hint).abs() <= MOST),
        });
        let (is_clamped, range) = (range.1 > MOST, (range.0.max(-MOST), range.1.min(MOST)));
        self.facts.push(Facts {
            source: source.clone(),
            range,
            is_clamped,
            pinned: None,
            definition: None,
            factors: Vec::new(),
            relations: Vec::new(),
        });
        Ok(Var::Param(self.list.len() - 1))
    }

    /// A parameter whose value is `value`, in the other parameters, which cannot fault and cannot pass `range`.
    pub fn derive(
        &mut self,
        name: &str,
        value: Expr,
        range: (i128, i128),
        hint: Option<i64>,
    ) -> Result<Var, Diagnostic> {
        let (least, most) = (range.0.min(-1), range.1.max(-range.0));
        let within = if most > MOST {
            clamped(&value, value.clone())
        } else {
            value.clone()
        };
        self.add(
            &value,
            name,
            within,
            if most > MOST { (least, most) } else { range },
            hint,
        )
    }

    /// `dividend / divisor` as C rounds it, for a positive divisor.
    pub fn quotient(&mut self, dividend: &Affine, divisor: Int) -> Result<Var, Diagnostic> {
        let (name, value) = (
            format!("({}) / {divisor}", self.name(dividend)),
            Expr::index(dividend).binary("/", Expr::word(divisor, INDEX)),
        );
        let (least, most) = self.interval(dividend);
        let var = self.derive(&name, value, (least.min(-1), most.max(0)), None)?;
        let remainder = dividend - var * divisor;
        if let Var::Param(place) = var {
            self.facts[place].relations =
                vec![&remainder + (divisor - 1), -remainder + (divisor - 1)];
        }
        Ok(var)
    }

    /// Constants between which an expression of the parameters lies.
    pub fn interval(&self, expression: &Affine) -> (i128, i128) {
        let wide = |value: Int| value.to_f64() as i128;
        let constant = wide(expression.constant());
        expression.terms().iter().fold(
            (constant, constant),
            |(least, most), &(var, coefficient)| {
                let (low, high) = match (var, var.division()) {
                    (Var::Param(place), _) => self.facts[place].range,
                    (_, Some((top, bottom))) => {
                        let (low, high) = self.interval(&top);
                        (low.div_euclid(wide(bottom)), high.div_euclid(wide(bottom)))
                    }
                    _ => (i64::MIN.into(), i64::MAX.into()),
                };
                let (one, other) = (
                    low.saturating_mul(wide(coefficient)),
                    high.saturating_mul(wide(coefficient)),
                );
                (
                    least.saturating_add(one.min(other)),
                    most.saturating_add(one.max(other)),
                )
            },
        )
    }

    /// An expression of the parameters, in the source's words.
    pub fn name(&self, expression: &Affine) -> String {
        expression.spell(&|var| match (var, var.division()) {
            (Var::Param(place), _) => self.list[place].name.clone(),
            (_, division) => division
                .map(|(top, bottom)| format!("({}) / {bottom}", self.name(&top)))
                .unwrap_or_default(),
        })
    }

    fn hint_of(&self, var: Var) -> Option<i64> {
        if let Var::Param(place) = var {
            self.list[place].hint
        } else {
            None
        }
    }

    /// The likely value of an expression, if all its variables have one.
    pub fn hint(&self, expression: &Affine) -> Option<i64> {
        let is_known = !expression.involves(|var| self.hint_of(var).is_none());
        is_known
            .then(|| {
                expression
                    .evaluate(&|var| self.hint_of(var).unwrap_or(0).into())
                    .to_i64()
            })
            .flatten()
    }

    /// Replaces each parameter that passes `test` by its likely value, if it has one, which a guard then checks.
    pub fn pin(&mut self, value: &Polynomial, test: impl Fn(Var, i64) -> bool) -> Polynomial {
        let chosen = |var| self.hint_of(var).filter(|&hint| test(var, hint));
        if !value.involves(|var| chosen(var).is_some()) {
            return value.clone();
        }
        let pinned = value.substitute(&|var| chosen(var).map(Affine::from));
        let places = (0..self.list.len()).filter(|&place| {
            chosen(Var::Param(place)).is_some() && value.involves(|var| var == Var::Param(place))
        });
        for place in places.collect::<Vec<_>>() {
            self.facts[place].pinned = self.list[place].hint;
        }
        pinned
    }

    /// The value as a constant, with parameters pinned if that makes it one.
    pub fn constant(&mut self, value: &Polynomial) -> Option<Int> {
        let can_pin = !value.involves(|var| self.hint_of(var).is_none());
        can_pin
            .then(|| self.pin(value, |_, _| true).as_constant())
            .flatten()
    }

    /// The product. A sum of parameters stays one factor, so that `i * (n + 2)` shows the length of its rows.
    pub fn times(
        &mut self,
        left: &Polynomial,
        right: &Polynomial,
    ) -> Result<Polynomial, Diagnostic> {
        let product = match (left.as_constant(), right.as_constant()) {
            (Some(factor), _) => right.scaled(factor),
            (_, Some(factor)) => left.scaled(factor),
            _ => {
                let product = self
                    .as_factor(left, right)?
                    .times(&self.as_factor(right, left)?);
                Polynomial {
                    linear: self.unfold(&product.linear),
                    ..product
                }
            }
        };
        TERMS.check(product.terms().map(|(factors, _)| factors.len()).sum())?;
        if product.terms().any(|(factors, coefficient)| {
            coefficient.abs()
                > if factors.is_empty() {
                    i64::MAX
                } else {
                    MAGNITUDE.most as i64
                }
        }) {
            return Err(COEFFICIENT.exceeded());
        }
        Ok(product)
    }

    fn as_factor(
        &mut self,
        value: &Polynomial,
        other: &Polynomial,
    ) -> Result<Polynomial, Diagnostic> {
        let Some(sum) = value.as_affine().filter(|sum| !sum.involves(is_iterator)) else {
            return Ok(value.clone());
        };
        if other.involves(is_iterator)
            && self
                .hint(sum)
                .is_some_and(|hint| hint.abs() <= SMALL_FACTOR)
        {
            return Ok(self.pin(value, |_, _| true));
        } else if value.terms().count() == 1 && !sum.has_division() {
            return Ok(value.clone());
        }
        check_size(sum)?;
        let var = self.derive(
            &format!("({})", self.name(sum)),
            Expr::index(sum),
            self.interval(sum),
            self.hint(sum),
        )?;
        if let Var::Param(place) = var {
            self.facts[place].definition = Some(sum.clone());
        }
        Ok(var.into())
    }

    /// Replaces each parameter that names a sum by that sum.
    pub fn unfold(&self, expression: &Affine) -> Affine {
        expression.substitute(&|var| {
            if let Var::Param(place) = var {
                self.facts[place].definition.clone()
            } else {
                None
            }
        })
    }

    /// A parameter for a product of parameters.
    pub fn product(&mut self, factors: &[Var]) -> Result<Var, Diagnostic> {
        let [rest @ .., last] = factors else {
            unreachable!("a product has factors")
        };
        if rest.is_empty() {
            return Ok(*last);
        }
        let (left, right) = (Affine::from(self.product(rest)?), Affine::from(*last));
        let name = format!("{} * {}", self.name(&left), self.name(&right));
        let product = Expr::index(&left).binary("*", Expr::index(&right));
        let value = clamped(
            &Expr::index(&left)
                .cast(DOUBLE)
                .binary("*", Expr::index(&right)),
            product.clone(),
        );
        let hint = self
            .hint(&left)
            .zip(self.hint(&right))
            .and_then(|(left, right)| left.checked_mul(right));
        let var = self.add(&product, &name, value, (-MOST, MOST + 1), hint)?;
        if let Var::Param(place) = var {
            self.facts[place].factors = factors.to_vec();
        }
        Ok(var)
    }

    /// How many rows of `length` make `count` elements. Unless that is plain, a guard checks that none is left over.
    pub fn whole_rows(
        &mut self,
        count: &Affine,
        length: &Polynomial,
    ) -> Result<Affine, Diagnostic> {
        let factors = |var: Var| match var {
            Var::Param(place) if !self.facts[place].factors.is_empty() => {
                self.facts[place].factors.clone()
            }
            _ => vec![var],
        };
        let terms = count.terms().iter();
        let terms = terms.map(|&(var, coefficient)| (factors(var), coefficient));
        let product = Polynomial::from_terms(terms.chain([(Vec::new(), count.constant())]));
        if let Some(rows) = product.exact_quotient(length) {
            return self.affine(&rows).map(|rows| self.unfold(&rows));
        }
        let length = self.affine(length)?;
        let name = format!("({}) / ({})", self.name(count), self.name(&length));
        let hint = self.hint(count).zip(self.hint(&length));
        let hint = hint.and_then(|(count, length)| count.checked_div(length));
        let (least, most) = self.interval(count);
        let (count, length) = (Expr::index(count), Expr::index(&length));
        let is_defined = length.clone().binary(">", Expr::integer(0));
        let quotient = count.clone().binary("/", length.clone());
        let quotient = is_defined.choose(quotient, Expr::integer(0));
        let rows = self.derive(&name, quotient, (least.min(-1), most.max(0)), hint)?;
        let is_whole = Test::True(Expr::index(rows).binary("*", length).binary("==", count));
        let guard = Guard::new("each flat loop covers whole rows", is_whole);
        if !self.checks.contains(&guard) {
            self.checks.push(guard);
        }
        Ok(rows.into())
    }

    /// The value as an affine expression, with products of parameters as parameters, and pins where they help.
    pub fn affine(&mut self, value: &Polynomial) -> Result<Affine, Diagnostic> {
        let moves = |factors: &&Vec<Var>| factors.iter().any(|var| var.involves(&is_iterator));
        let factors: Vec<Var> = value
            .products
            .keys()
            .filter(moves)
            .flatten()
            .copied()
            .collect();
        let is_free = |var: &&Var| self.hint_of(**var).is_none();
        if value
            .products
            .keys()
            .filter(moves)
            .any(|factors| factors.iter().filter(is_free).count() > 1)
        {
            return Err(Diagnostic::new(
                "this is not affine: it multiplies an iterator by a variable",
            ));
        }
        let Polynomial {
            mut linear,
            products,
        } = if factors.is_empty() {
            value.clone()
        } else {
            self.pin(value, |var, _| factors.contains(&var))
        };
        for (factors, coefficient) in products {
            linear = linear + self.product(&factors)? * coefficient;
        }
        check_size(&linear).map(|()| linear)
    }

    /// Whether it is proved that `face ≥ 0` throughout `domain`, given that unsigned parameters are not negative.
    pub fn implies(&self, domain: &Set, face: &Affine) -> bool {
        domain
            .pieces()
            .iter()
            .all(|piece| self.with_signs(piece.clone()).implies(face))
    }

    pub(super) fn with_signs(&self, polyhedron: Polyhedron) -> Polyhedron {
        let unsigned = self
            .facts
            .iter()
            .enumerate()
            .filter(|(_, facts)| facts.range.0 == 0);
        unsigned.fold(polyhedron, |known, (place, _)| {
            known.and_nonnegative(Var::Param(place).into())
        })
    }
}

/// `value`, or one past the limit where `size` is beyond that on either side.
fn clamped(size: &Expr, value: Expr) -> Expr {
    let beyond = [
        size.clone().binary("<", Expr::integer(-MOST)),
        size.clone().binary(">", Expr::integer(MOST)),
    ];
    Expr::any(beyond).choose(Expr::integer(MOST + 1), value)
}

/// Refuses numbers so large that generated code might overflow 64 bits.
fn check_size(expression: &Affine) -> Result<(), Diagnostic> {
    let size = |value: Int| {
        value
            .abs()
            .to_i64()
            .map_or(usize::MAX, |value| value as usize)
    };
    MAGNITUDE.check(size(expression.constant()))?;
    COEFFICIENT.check(
        expression
            .terms()
            .iter()
            .fold(0, |sum: usize, term| sum.saturating_add(size(term.1))),
    )
}
