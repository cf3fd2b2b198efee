//! Where a function's variables are assigned, and whose addresses get out.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::loans::is_borrowed;
use crate::c::Span;
use crate::c::syntax::{
    Expr, ExprKind, Function, Stmt, StmtKind, Symbol, SymbolId, Tokens, Unit, count_within,
};
use crate::c::text::{Kind, Macro, Name, Pragma, Token, closing};

pub struct Uses {
    pub function: Rc<Function>,
    /// The tokens that assign each variable by name, in order.
    writes: FxHashMap<SymbolId, Vec<usize>>,
    escaped: FxHashSet<SymbolId>,
    /// The tokens at which the address of each variable is [lent](super::loans) to a function.
    lent: FxHashMap<SymbolId, Vec<usize>>,
    /// The offsets at which each name is in text that other compiler flags might bring in, or is read by a
    /// pragma.
    unseen: FxHashMap<Name, Vec<usize>>,
    /// Whether control may jump to a label or into a loop.
    pub(super) jumps: bool,
}

impl Uses {
    pub fn new(unit: &Unit, function: Rc<Function>) -> Uses {
        let (writes, escaped, lent, unseen) = Default::default();
        let mut uses = Uses {
            function: function.clone(),
            writes,
            escaped,
            lent,
            unseen,
            jumps: false,
        };
        for statement in function.body.nodes() {
            statement
                .expressions()
                .into_iter()
                .for_each(|expression| uses.note(unit, expression, false));
            match &statement.kind {
                StmtKind::Goto => uses.jumps = true,
                StmtKind::Unsupported(_) => {
                    uses.jumps = true;
                    uses.give_up_on(&statement.tokens);
                }
                StmtKind::Switch(_, body) => {
                    uses.jumps |= body.as_list().iter().any(has_buried_case)
                }
                _ => {}
            }
        }
        uses.jumps |= unit
            .tokens(&function.tokens)
            .iter()
            .any(|token| token.is("goto") || token.text.ends_with("setjmp"));
        uses.writes
            .values_mut()
            .for_each(|places| places.sort_unstable());
        uses.note_unseen(unit);
        unit.pragmas_within(&function.tokens)
            .iter()
            .for_each(|pragma| uses.note_pragma(pragma));
        uses
    }

    fn note(&mut self, unit: &Unit, expression: &Expr, is_base: bool) {
        if let Some(symbol) = expression.assigned() {
            self.writes
                .entry(symbol.id)
                .or_default()
                .push(expression.tokens.start);
        }
        match &expression.kind {
            ExprKind::Address(place) => self.escaped.extend(root(place)),
            ExprKind::Unsupported(_) => self.give_up_on(&expression.tokens),
            _ if expression.ty.is_array() && !is_base => self.escaped.extend(root(expression)),
            _ => {}
        }
        for (place, operand) in expression.operands().into_iter().enumerate() {
            if let Some(symbol) = lent_by(unit, expression, operand) {
                let places = self.lent.entry(symbol.id).or_default();
                places.push(operand.tokens.start);
                continue;
            }
            self.note(
                unit,
                operand,
                place == 0 && matches!(expression.kind, ExprKind::Element(..)),
            );
        }
    }

    fn give_up_on(&mut self, tokens: &Tokens) {
        self.escaped.extend(
            self.function
                .symbols_in(tokens)
                .into_iter()
                .map(|symbol| symbol.id),
        );
    }

    fn note_unseen(&mut self, unit: &Unit) {
        let (span, all) = (unit.span(&self.function.tokens), &unit.stream.unseen);
        let place = |offset| all.partition_point(|token| token.span().start < offset);
        self.note_hidden(&all[place(span.start)..place(span.end)]);
        for (directive, &taken) in unit.outline.directives.iter().zip(&unit.environment.taken) {
            if let Some(skipped) = (directive.name == "define" && !taken)
                .then(|| Macro::parse(&directive.words, false))
                .flatten()
            {
                let free: Vec<_> = skipped
                    .body
                    .iter()
                    .filter(|token| skipped.parameter(token).is_none())
                    .cloned()
                    .collect();
                self.note_hidden(&free);
            }
        }
    }

    /// A clause such as `num_threads(n)` reads what it names, and one that only says who owns a variable does not.
    fn note_pragma(&mut self, pragma: &Pragma) {
        let (words, mut place) = (&pragma.words, 1);
        while place < words.len() {
            let last = closing(words, place);
            if !matches!(
                &*words[place - 1].text,
                "private" | "shared" | "lastprivate"
            ) {
                for word in words[place..last]
                    .iter()
                    .filter(|word| word.kind == Kind::Word)
                {
                    self.unseen
                        .entry(word.text.clone())
                        .or_default()
                        .push(pragma.span.start);
                }
            }
            place = last + 1;
        }
    }

    fn note_hidden(&mut self, tokens: &[Token]) {
        let function = self.function.clone();
        for (place, token) in tokens
            .iter()
            .enumerate()
            .filter(|(_, token)| token.kind == Kind::Word)
        {
            self.unseen
                .entry(token.text.clone())
                .or_default()
                .push(token.span().start);
            self.jumps |= token.is("goto");
            if tokens[..place]
                .iter()
                .rev()
                .find(|before| !before.is("("))
                .is_some_and(|before| before.is("&"))
            {
                let named = function
                    .mentions
                    .values()
                    .filter(|(symbol, _)| symbol.name == token.text);
                self.escaped.extend(named.map(|(symbol, _)| symbol.id));
            }
        }
    }

    /// Whether text outside `region` that the compiler did not see has the symbol's name.
    pub fn is_in_unseen_text(&self, symbol: &Symbol, region: &Span) -> bool {
        self.unseen
            .get(&symbol.name)
            .is_some_and(|offsets| offsets.iter().any(|offset| !region.contains(offset)))
    }

    /// How often `tokens` assign the variable by name.
    pub fn writes(&self, symbol: SymbolId, tokens: &Tokens) -> usize {
        self.writes
            .get(&symbol)
            .map_or(0, |places| count_within(places, tokens))
    }

    /// Whether a pointer may point into the variable.
    pub fn is_exposed(&self, symbol: &Symbol) -> bool {
        !symbol.is_register && self.has_hidden_uses(symbol)
    }

    /// The same outside the calls that borrow its address.
    pub fn escapes(&self, symbol: &Symbol) -> bool {
        !symbol.is_register && self.may_be_pointed_to(symbol)
    }

    /// Whether a call among `tokens` borrows the variable's address.
    pub fn is_lent_in(&self, symbol: &Symbol, tokens: &Tokens) -> bool {
        let mut places = self.lent.get(&symbol.id).into_iter().flatten();
        places.any(|place| tokens.contains(place))
    }

    /// Whether the variable may be used where the trees do not name it.
    pub(super) fn has_hidden_uses(&self, symbol: &Symbol) -> bool {
        self.may_be_pointed_to(symbol) || self.lent.contains_key(&symbol.id)
    }

    fn may_be_pointed_to(&self, symbol: &Symbol) -> bool {
        let may_decay = symbol.ty.is_array() || symbol.ty.is_record();
        !symbol.is_automatic()
            || self.escaped.contains(&symbol.id)
            || (may_decay && self.unseen.contains_key(&symbol.name))
    }

    /// Whether a parameter holds what the caller passed throughout the function.
    pub fn is_fixed(&self, parameter: &Symbol) -> bool {
        self.writes(parameter.id, &self.function.tokens) == 0 && !self.has_hidden_uses(parameter)
    }
}

/// The variable whose address is `argument`, if `call` only borrows that.
fn lent_by<'e>(unit: &Unit, call: &Expr, argument: &'e Expr) -> Option<&'e Rc<Symbol>> {
    let (ExprKind::Call(callee, arguments), ExprKind::Address(variable)) =
        (&call.kind, &argument.kind)
    else {
        return None;
    };
    let place = arguments
        .iter()
        .position(|own| std::ptr::eq(own, argument))?;
    variable
        .symbol()
        .filter(|symbol| symbol.is_automatic() && !symbol.ty.is_array())
        .filter(|_| is_borrowed(unit, callee, place))
}

/// The variable that an lvalue is part of, unless a pointer leads to it.
fn root(place: &Expr) -> Option<SymbolId> {
    match &place.kind {
        ExprKind::Name(symbol) => Some(symbol.id),
        ExprKind::Field(whole, _) => root(whole),
        ExprKind::Element(array, _) if array.ty.is_array() => root(array),
        _ => None,
    }
}

/// Whether a `case` of the switch around this statement is inside one of its blocks or loops.
fn has_buried_case(statement: &Stmt) -> bool {
    fn has_case(statement: &Stmt) -> bool {
        match statement.kind {
            StmtKind::Labelled { is_case: true, .. } => true,
            StmtKind::Switch(..) => false,
            _ => statement.children().into_iter().any(has_case),
        }
    }
    match &statement.kind {
        StmtKind::Labelled { body, .. } => body.iter().any(has_case),
        _ => has_case(statement),
    }
}
