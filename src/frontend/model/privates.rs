//! Variables that one statement has to itself: those of an opaque statement, and those of a call that stays a call.
//!
//! Generated code declares each as a plain C variable, so it may have any type and any subscripts, and its address may be
//! passed on. No other statement can see it, so its uses are no accesses. A private pointer has one *target*, and what
//! goes through the pointer may touch any element of that.

use std::rc::Rc;

use super::callees::expressions;
use super::private_table::{Entry, Private, Target, anywhere_in_object};
use super::template::Template;
use super::{Binding, Builder, Result};
use crate::c::facts::FirstUse;
use crate::c::syntax::{CType, Expr, ExprKind, Stmt, StmtKind, Storage, Symbol, SymbolId, Tokens};
use crate::c::text::{Kind, Token};
use crate::frontend::memory::{Offset, Place, Role, Step, Touch};
use crate::frontend::outline::Declared;
use crate::ir::{self, Op, Type};
use crate::poly::Var;

impl Builder<'_> {
    pub(super) fn private_name(&self, symbol: &Symbol) -> String {
        format!(
            "{}g_{}_{}",
            self.source.names.prefix,
            symbol.name,
            symbol.declared.abs_diff(self.region.start)
        )
    }

    /// A symbol to stand for the variable until its scope ends.
    pub(super) fn new_stand_in(&mut self, symbol: &Symbol, is_exposed: bool) -> Rc<Symbol> {
        let mut name = self.private_name(symbol);
        let in_scope = &self.privates.in_scope;
        if in_scope.iter().any(|own| own.stand_in.name == name) {
            name = format!("{name}_{}", in_scope.len());
        }
        let private = Private {
            is_exposed,
            depth: self.at.loops.len() + self.at.hidden_loops,
            target: None,
        };
        let stand_in = self.register(&name, &symbol.ty, private);
        self.privates.in_scope.push(Entry {
            stand_in: stand_in.clone(),
            variable: symbol.id,
            earlier: (
                self.copies.get(&symbol.id).cloned(),
                self.private.contains(&symbol.id),
            ),
        });
        stand_in
    }

    fn register(&mut self, name: &str, ty: &CType, private: Private) -> Rc<Symbol> {
        let (id, declared) = (self.unit.new_id(), self.region.start);
        self.privates.known.insert(id, private);
        Rc::new(Symbol::new(
            id,
            name.into(),
            ty.clone(),
            Storage::Local,
            declared,
        ))
    }

    /// Makes the variable private, and gives its declaration.
    pub(super) fn privatize(&mut self, symbol: &Symbol, tokens: &Tokens) -> Result<String> {
        let (before, after) = match self.is_summarizing() {
            true => Default::default(),
            false => self.spelled_type(symbol, tokens).ok_or_else(|| {
                let name = &symbol.name;
                let why = format!("the type of `{name}` cannot be repeated in the new loops");
                self.refuse(tokens, why)
            })?,
        };
        let stand_in = self.new_stand_in(symbol, self.uses().is_exposed(symbol));
        let declaration = format!("{before}{}{after}", stand_in.name);
        self.copies.insert(symbol.id, stand_in);
        self.private.insert(symbol.id);
        self.bindings.insert(symbol.id, Binding::Unknown);
        Ok(declaration)
    }

    /// The text before and after the name in a declaration that stands among `tokens`.
    fn spelled_type(&mut self, symbol: &Symbol, tokens: &Tokens) -> Option<(String, String)> {
        let is_own = tokens.contains(&symbol.declared);
        let (mut ty, mut lengths) = (&symbol.ty, String::new());
        while let CType::Array(element, extent) = ty
            && extent.is_given
            && (extent.is_literal || !is_own)
            && let Some(length) = self.length(*extent, 0)
        {
            (ty, lengths) = (element, format!("{lengths}[{length}]"));
        }
        if let CType::Arithmetic(ty) = ty {
            let qualifier = if symbol.is_constant_table() {
                "const "
            } else {
                ""
            };
            return Some((format!("{qualifier}{} ", ty.name), lengths));
        }
        let is_variable = |ty: &CType| ty.is_variable_length();
        let declared = Declared::of(self.unit, &self.uses().function, symbol)
            .filter(|_| !std::iter::successors(Some(&symbol.ty), |ty| ty.target()).any(is_variable))
            .filter(|declared| self.means_the_same_here(declared, symbol, is_own))?;
        let spelled = declared.spelled(self.unit, false)?;
        Some((spelled.before, spelled.after))
    }

    /// Whether the words of a declaration name only types and constants that the new loops can name.
    fn means_the_same_here(&self, declared: &Declared, symbol: &Symbol, is_own: bool) -> bool {
        let functions = [&self.uses().function, &self.source.uses.function];
        let declares_types = functions.iter().any(|function| {
            let tokens = self.unit.tokens(&function.tokens);
            let is_tag = |word: &str| matches!(word, "struct" | "union" | "enum");
            tokens
                .windows(3)
                .any(|three| three[0].is("typedef") || is_tag(&three[0].text) && three[2].is("{"))
        });
        let is_known = |used: &Symbol| match used.storage {
            Storage::Typedef | Storage::Enumerator => self.is_visible(used),
            Storage::Macro => is_own,
            _ => used.id == symbol.id,
        };
        let is_repeatable = |tokens: &Tokens| {
            let is_plain = |token: &Token| match &*token.text {
                "struct" | "union" | "enum" => self.frames.is_empty(),
                "[" => is_own,
                _ => is_own || token.kind == Kind::Constant || !self.unit.varies(token),
            };
            let mut used = functions[0].symbols_in(tokens).into_iter();
            used.all(|used| is_known(used)) && self.unit.tokens(tokens).iter().all(is_plain)
        };
        !declares_types
            && (symbol.storage == Storage::Local || symbol.is_constant_table())
            && is_repeatable(&declared.specifiers)
            && is_repeatable(&declared.declarator)
    }

    /// Ends the scopes of the variables that became private after `mark`.
    pub(super) fn end_scope(&mut self, mark: usize) {
        for entry in self.privates.in_scope.split_off(mark).into_iter().rev() {
            let (copy, was_private) = entry.earlier;
            self.copies.remove(&entry.variable);
            self.copies.extend(copy.map(|copy| (entry.variable, copy)));
            if !was_private {
                self.private.remove(&entry.variable);
                self.bindings.remove(&entry.variable);
            }
            for binding in self.bindings.values_mut() {
                if binding
                    .place()
                    .is_some_and(|place| place.root.id == entry.stand_in.id)
                {
                    *binding = Binding::Unknown;
                }
            }
        }
    }

    /// The statements that declare a private variable and give it its first value.
    pub(super) fn private_declaration(
        &mut self,
        symbol: &Rc<Symbol>,
        value: Option<&Expr>,
        tokens: &Tokens,
    ) -> Result<[ir::Expr; 2]> {
        let mut text = Template::default();
        if symbol.is_constant_table() {
            self.check_table_address(symbol, tokens)?;
            text.write("static ");
        }
        text.write(&self.privatize(symbol, tokens)?);
        let variable = self.whole(symbol).spelled();
        let mut assignment = ir::Expr::leaf(Op::Block, Type::OTHER);
        match value {
            Some(value) if symbol.is_constant_table() => {
                text.write(&format!(" = {}", self.constant_initializer(value)?));
            }
            Some(value) if variable.ty.is_arithmetic() && value.ty.lowered().is_arithmetic() => {
                assignment = variable.clone().assign("=", self.value(value)?);
            }
            Some(value) if matches!(symbol.ty, CType::Pointer(_)) => {
                text.write(" = ");
                text.hole(self.pointer_value(symbol, value)?);
            }
            Some(value) => {
                text.write(" = ");
                self.write_initializer(value, &mut text)?;
            }
            None => {}
        }
        text.write(&format!("; (void){}; ", self.whole(symbol).root.name));
        Ok([text.into_statement(), assignment])
    }

    /// The initializer of a `static` variable. It is text, since what later stages do to a tree may not be constant.
    fn constant_initializer(&mut self, value: &Expr) -> Result<String> {
        match &value.kind {
            _ if self.is_summarizing() => Ok(String::new()),
            ExprKind::List(values) => {
                let values = values.iter().map(|own| self.constant_initializer(own));
                Ok(format!(
                    "{{ {} }}",
                    values.collect::<Result<Vec<_>>>()?.join(", ")
                ))
            }
            ExprKind::Literal(_) => Ok(self.unit.text(&value.tokens)),
            _ => {
                let tree = self.value(value)?;
                let is_constant = |node: &ir::Expr| {
                    matches!(
                        node.op,
                        Op::Atom(_)
                            | Op::Unary(_)
                            | Op::Binary(_)
                            | Op::Cast
                            | Op::Choice
                            | Op::Call { .. }
                    )
                };
                match tree.nodes().all(is_constant) {
                    true => Ok(self.parameters.text(&tree)),
                    false => Err(self.refuse(&value.tokens, "this is not a constant expression")),
                }
            }
        }
    }

    /// Each copy of the statement has a table of its own, so nothing may keep its address or compare it with an older one.
    fn check_table_address(&mut self, table: &Symbol, tokens: &Tokens) -> Result<()> {
        if self.is_summarizing() || !self.uses().gives_address(table) {
            return Ok(());
        }
        self.privates.addressed_tables += 1;
        let mut nodes = expressions(self.uses().function.body.as_list());
        match !self.frames.is_empty() && nodes.any(|node| self.callees.sees_address(node)) {
            true => Err(self.refuse(tokens, "the address of this table may be compared")),
            false => Ok(()),
        }
    }

    pub(super) fn write_initializer(&mut self, value: &Expr, text: &mut Template) -> Result<()> {
        match &value.kind {
            ExprKind::List(values) => {
                text.write("{ ");
                for value in values {
                    self.write_initializer(value, text)?;
                    text.write(", ");
                }
                text.write("}");
            }
            ExprKind::Literal(_) => text.write(&self.unit.text(&value.tokens)),
            _ => text.hole(self.value(value)?),
        }
        Ok(())
    }

    /// The tree of a value for the private pointer `symbol`, whose target is noted.
    pub(super) fn pointer_value(&mut self, symbol: &Rc<Symbol>, value: &Expr) -> Result<ir::Expr> {
        if value.is_null() {
            return Ok(ir::Expr::integer(0));
        }
        let place = self.pointer(value)?;
        let place = self.assigned_pointer(symbol, place, &value.tokens)?;
        let address = self.address_of(&place);
        self.point(self.whole(symbol).root.id, &place)
            .then_some(address)
            .ok_or_else(|| {
                let why = format!("`{}` may point into more than one array", symbol.name);
                self.refuse(&value.tokens, why)
            })
    }

    /// Notes that a private pointer may point to `place`. False if its target cannot hold that too.
    pub(super) fn point(&mut self, pointer: SymbolId, place: &Place) -> bool {
        let own = &self.privates.known[&pointer];
        let is_later = |var| matches!(var, Var::Iter(depth) if depth >= own.depth);
        let is_steady = |offset: &Offset| {
            let cases = offset.value.as_ref().filter(|_| offset.source.is_none());
            cases.is_some_and(|cases| {
                let mut cases = cases.0.iter();
                !cases.any(|(part, value)| part.involves(is_later) || value.involves(is_later))
            })
        };
        let target = match self.privates.resolved(place).map(anywhere_in_object) {
            None => Target::Private,
            Some(shared) => {
                let holder = &shared.steps[..shared.shape().object_length().saturating_sub(1)];
                let is_element = shared.steps.last().and_then(Step::offset).is_some();
                if shared.is_temporary
                    || !is_element
                    || !holder.iter().filter_map(Step::offset).all(is_steady)
                {
                    return false;
                }
                Target::Shared(shared)
            }
        };
        let fits = own
            .target
            .as_ref()
            .is_none_or(|known| known.is_same(&target));
        if let Some(own) = self.privates.known.get_mut(&pointer).filter(|_| fits) {
            own.target = Some(target);
        }
        fits
    }

    /// Where a private pointer points. `change` is the `++` or `--` that moves it as it is read.
    pub(super) fn private_pointer(
        &mut self,
        symbol: &Rc<Symbol>,
        change: Option<&Expr>,
        tokens: &Tokens,
    ) -> Result<Place> {
        let mut root = self.whole(symbol).root;
        let own = self.privates.known[&root.id].clone();
        let is_known = own.target.is_some() && !own.is_exposed;
        let Some(target) = symbol.ty.target().filter(|_| is_known) else {
            return Err(self.refuse(tokens, "where this pointer points is not known"));
        };
        if let Some(ExprKind::Bump { by, is_prefix, .. }) = change.map(|change| &change.kind) {
            // A place starts from a name, so the whole expression gets a symbol.
            let (name, operator) = (&root.name, if *by > 0 { "++" } else { "--" });
            let text = match is_prefix {
                true => format!("({operator}{name})"),
                false => format!("({name}{operator})"),
            };
            root = self.register(&text, &symbol.ty, own);
            self.privates.writes += 1;
        }
        Ok(Place::of(&root).then(Step::Follow(Offset::known(0)), target))
    }

    /// A use of a private variable, or of what a private pointer leads to.
    pub(super) fn touch_private(
        &mut self,
        place: Place,
        role: Role,
        (reads, writes): (bool, bool),
        tokens: &Tokens,
    ) -> ir::Expr {
        self.privates.writes += usize::from(writes);
        if let Some(shared) = self.privates.resolved(&place) {
            self.touch_all(shared, reads, writes, tokens);
        }
        match role {
            Role::Spelled => place.spelled(),
            _ => ir::Expr::leaf(Op::Block, Type::OTHER),
        }
    }

    /// One statement, whose inside `write` gives. It has its own copy of each variable that `statements` assign before
    /// they read it. Where later code may read such a variable, the statement ends by storing the copy.
    pub(super) fn with_private_variables(
        &mut self,
        statements: &[Stmt],
        write: impl FnOnce(&mut Self, &mut Template) -> Result<()>,
    ) -> Result<ir::Expr> {
        let tokens = statements[0].tokens.start..statements[statements.len() - 1].tokens.end;
        let (mark, mut text, mut stores) = (self.privates.mark(), Template::default(), Vec::new());
        text.write("{ ");
        for (symbol, is_stored) in self.scratch_variables(statements, &tokens) {
            let shared = self.whole(&symbol);
            if let Ok(declaration) = self.privatize(&symbol, &tokens) {
                let own = self.whole(&symbol);
                text.write(&format!("{declaration}; (void){}; ", own.root.name));
                stores.extend(is_stored.then(|| (shared, own.spelled())));
            }
        }
        let (first, tables) = (self.touches.len(), self.privates.addressed_tables);
        let outcome = write(self, &mut text);
        self.end_scope(mark);
        outcome?;
        if self.privates.addressed_tables > tables
            && self.touches[first..].iter().any(Touch::may_store_address)
        {
            return Err(self.refuse(&tokens, "this may keep the address of a table"));
        }
        for (shared, own) in stores {
            text.statement(self.assignment(shared, own, &tokens));
        }
        text.write("} ");
        Ok(text.into_statement())
    }

    /// The variables in memory that carry no value into `statements`, each with whether it may carry one out.
    fn scratch_variables(&self, statements: &[Stmt], tokens: &Tokens) -> Vec<(Rc<Symbol>, bool)> {
        let uses = self.uses();
        let is_candidate = |symbol: &&Rc<Symbol>| {
            symbol.is_automatic()
                && uses.writes(symbol.id, tokens) > 0
                && !tokens.contains(&symbol.declared)
                && !self.is_tracked(symbol)
                && !self.private.contains(&symbol.id)
                && !uses.is_exposed(symbol)
        };
        let skips = statements
            .iter()
            .flat_map(Stmt::nodes)
            .any(|node| matches!(node.kind, StmtKind::Return(_)));
        let carried_out = |symbol: &Rc<Symbol>| match uses.first_use(self.unit, symbol, statements)
        {
            FirstUse::Read => None,
            _ if !uses.is_live_after(self.unit, symbol, tokens) => Some(false),
            FirstUse::Assign if symbol.ty.lowered().is_arithmetic() && !skips => Some(true),
            _ => None,
        };
        let symbols = uses.function.symbols_in(tokens).into_iter();
        symbols
            .filter(is_candidate)
            .filter_map(|symbol| Some((symbol.clone(), carried_out(symbol)?)))
            .collect()
    }
}
