//! How generated names and integer expressions are written in C, for guards and loops alike.

use super::Parameter;
use crate::poly::{Affine, Polyhedron, Var};

/// The names that generated code may use.
#[derive(Clone, Debug)]
pub struct Names {
    /// No identifier or macro of the program starts with this: `pl_`, or `pl1_` if one starts with that.
    ///
    /// After it, `p_` is for parameters and `g_` for whatever else the frontend and the guards declare.
    pub prefix: String,
}

impl Names {
    /// A `long long` expression. `variable` spells the variables; divisions use the macro `floord`, which `emit`
    /// defines around each region, along with `min` and `max`.
    pub fn affine(&self, expression: &Affine, variable: &impl Fn(Var) -> String) -> String {
        expression.spell(&|var| match var.division() {
            Some((numerator, divisor)) => {
                format!("{}floord({}, {divisor})", self.prefix, self.affine(&numerator, variable))
            }
            None => variable(var),
        })
    }

    /// An expression of the parameters alone.
    pub fn of_parameters(&self, expression: &Affine, parameters: &[Parameter]) -> String {
        self.affine(expression, &|var| parameter_variable(var, parameters))
    }

    /// The least (`"min"`) or the greatest (`"max"`) of one or more C expressions.
    ///
    /// The macros repeat their arguments, so the calls form a balanced tree, whose expansion grows as the square.
    pub fn extreme(&self, which: &str, values: &[String]) -> String {
        match values {
            [only] => only.clone(),
            _ => {
                let (left, right) = values.split_at(values.len() / 2);
                format!("{}{which}({}, {})", self.prefix, self.extreme(which, left), self.extreme(which, right))
            }
        }
    }

    /// A C condition that is true at the points of `polyhedron`: `i >= 1 && n >= i + 2`.
    pub fn condition(&self, polyhedron: &Polyhedron, variable: &impl Fn(Var) -> String) -> String {
        let compare = |expression: &Affine, relation: &str| {
            let positive = expression.terms().iter().filter(|term| term.1 > 0);
            let left = positive.fold(Affine::default(), |sum, &(var, factor)| sum + var * factor);
            format!("{} {relation} {}", self.affine(&left, variable), self.affine(&(&left - expression), variable))
        };
        let equalities = polyhedron.equalities().iter().map(|zero| compare(zero, "=="));
        let tests: Vec<_> =
            equalities.chain(polyhedron.inequalities().iter().map(|face| compare(face, ">="))).collect();
        if tests.is_empty() { "1".to_string() } else { tests.join(" && ") }
    }
}

/// The generated variable that holds a parameter.
pub fn parameter_variable(var: Var, parameters: &[Parameter]) -> String {
    let Var::Param(place) = var else { panic!("{var:?} is not a parameter") };
    parameters[place].variable.clone()
}
