//! The code that runs before a guard compares ranges of addresses, to bound subscripts that are not affine.

use std::collections::BTreeSet;

use crate::ir::{DOUBLE, Declaration, Expr, Helper, Stmt, Type};

/// Cheap expressions of type `double` for the least and the greatest value.
pub type Interval = [Expr; 2];

pub struct Setup {
    /// What the names of generated variables start with.
    pub prefix: String,
    pub code: Vec<Stmt>,
    /// How many elements each loop in it reads.
    pub scanned: Vec<Expr>,
    /// Whether one of those loops takes its bounds from memory.
    pub trusts_memory: bool,
    variables: usize,
}

pub struct Mark(usize, usize, bool);

impl Setup {
    pub fn new(prefix: String) -> Setup {
        Setup {
            prefix,
            code: Vec::new(),
            scanned: Vec::new(),
            trusts_memory: false,
            variables: 0,
        }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.code.len(), self.scanned.len(), self.trusts_memory)
    }

    pub fn go_back(&mut self, Mark(code, scanned, trusts_memory): Mark) {
        self.code.truncate(code);
        self.scanned.truncate(scanned);
        self.trusts_memory = trusts_memory;
    }

    /// The declaration of a new variable, and the variable.
    pub fn declaration(&mut self, name: &str, ty: Type, value: Expr) -> (Stmt, Expr) {
        self.variables += 1;
        let name = format!("{}g_{name}{}", self.prefix, self.variables);
        (
            Stmt::Declare(Declaration::new(ty.name, &name), Some(value)),
            Expr::variable(name, ty),
        )
    }

    pub fn variable(&mut self, name: &str, ty: Type, value: Expr) -> Expr {
        let (declaration, variable) = self.declaration(name, ty, value);
        self.code.push(declaration);
        variable
    }

    pub fn interval(&mut self, [least, most]: [Expr; 2]) -> Interval {
        [
            self.variable("least", DOUBLE, least),
            self.variable("most", DOUBLE, most),
        ]
    }

    pub fn extreme(&mut self, which: Helper, values: &[Expr]) -> Expr {
        match values {
            [only] if only.operands.is_empty() => only.clone(),
            _ => self.variable(
                if which == Helper::Min {
                    "least"
                } else {
                    "most"
                },
                DOUBLE,
                Expr::extreme(which, values),
            ),
        }
    }

    pub fn hull(&mut self, parts: &[Interval]) -> Interval {
        let (lows, highs): (Vec<_>, Vec<_>) =
            parts.iter().cloned().map(|[low, high]| (low, high)).unzip();
        [
            self.extreme(Helper::Min, &lows),
            self.extreme(Helper::Max, &highs),
        ]
    }

    /// Takes the code so far, without the variables that `results` do not need.
    pub fn take_code(&mut self, results: [&Expr; 2]) -> Vec<Stmt> {
        let names = |trees: Vec<&Expr>| {
            Vec::from_iter(
                trees
                    .into_iter()
                    .flat_map(Expr::variables)
                    .map(str::to_string),
            )
        };
        let (mut needed, mut code) = (BTreeSet::from_iter(names(results.to_vec())), Vec::new());
        for statement in std::mem::take(&mut self.code).into_iter().rev() {
            if !matches!(&statement, Stmt::Declare(variable, _) if !needed.contains(&variable.name))
            {
                needed.extend(names(Stmt::expressions(std::slice::from_ref(&statement))));
                code.push(statement);
            }
        }
        code.reverse();
        code
    }
}
