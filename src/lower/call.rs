//! The call that stands before the source's loops, and the functions that it names.
//!
//! The user's function must compile as well as it did. So it gets only a test of the sizes that can be inlined, and
//! one call, and no address of a variable escapes unless it did before.

use super::frame::{Frame, discarded};
use super::scope::{Scope, needed, used_in};
use super::workarounds::NOT_INLINED;
use super::{choice, entry};
use crate::ir::{CallSite, Declaration, Expr, Function, Helper, Input, Passing, Stmt, Type, VOID};

pub fn site(frame: &Frame, functions: &mut Vec<Function>) -> CallSite {
    let mut site = CallSite::default();
    if !frame.request.build_guards().is_empty() {
        let why = "the file is built with other macros or `#if` branches";
        site.unbuilt
            .push(discarded(frame.note(Expr::integer(0), Some(why))));
    }
    let body = entry::body(frame, functions);
    let timer = choice::is_timed(frame)
        .then(|| Stmt::Do(Expr::helper(Helper::Timer, [frame.variable("call")])));
    let ran = frame.variable("ran");
    if !frame.is_outlined {
        let body = [
            body,
            vec![Stmt::Do(ran.clone().assign("=", Expr::integer(1)))],
        ]
        .concat();
        site.before.push(Stmt::Declare(
            Declaration::new("int", frame.name("ran")),
            Some(Expr::integer(0)),
        ));
        site.before
            .extend(timer.into_iter().chain([Stmt::Once(body)]));
        return CallSite {
            ran: Some(ran),
            needs_quiet: true,
            ..site
        };
    }
    let may_gain = may_gain(frame, functions);
    let inputs = inputs_of(frame, &body);
    let mut function = Function {
        comment: format!(
            "Runs the loops of line {} in a faster order, or gives 0.",
            frame.request.place.1
        ),
        attributes: vec![Expr::word(NOT_INLINED, VOID)],
        declaration: Declaration::new("int", frame.function_name("")),
        parameters: inputs
            .iter()
            .map(|input| frame.declaration(input, false))
            .collect(),
        body: [body, vec![Stmt::Return(Expr::integer(1))]].concat(),
    };
    let mut arguments: Vec<_> = inputs.iter().map(|input| argument(frame, input)).collect();
    if timer.is_some() {
        function.parameters.insert(
            0,
            Declaration::new(
                format!("struct {} *", frame.name("timer")),
                frame.name("call"),
            ),
        );
        arguments.insert(0, frame.variable("call").unary("&"));
    }
    let call = Expr::all(may_gain.into_iter().chain([Expr::call(
        &function.declaration.name,
        Type::INT,
        arguments,
    )]));
    functions.push(function);
    for input in &inputs {
        let (own, copy) = (
            Expr::variable(input.name(), Type::OTHER),
            copy_name(frame, input),
        );
        if let Passing::Copy { back } = input.passing {
            let declaration = Declaration::new(format!("__typeof__({})", input.name()), &copy);
            site.before
                .push(Stmt::Declare(declaration, Some(own.clone())));
            site.on_success
                .extend(back.then(|| Stmt::Do(own.assign("=", Expr::variable(copy, Type::OTHER)))));
        }
    }
    // gcc takes an argument that points to `const` for a read of all that it points to, set or not.
    // The address of a pointer may lose a `restrict`, which `declaration` does not spell.
    let may_warn = |input: &&Input| {
        let is_qualified =
            input.passing == Passing::Address || input.declaration.before.contains("const");
        input.varies || input.is_pointer && is_qualified
    };
    site.needs_quiet = !site.before.is_empty() || inputs.iter().any(may_warn);
    site.before.extend(timer);
    if site.needs_quiet {
        site.before
            .push(Stmt::constant(Type::INT, &frame.name("ran"), call));
        return CallSite {
            ran: Some(ran),
            ..site
        };
    }
    CallSite {
        ran: Some(call),
        ..site
    }
}

/// The inputs that `body` uses, and those that are lengths in their types.
fn inputs_of<'a>(frame: &Frame<'a>, body: &[Stmt]) -> Vec<&'a Input> {
    let used = used_in(body);
    let is_used = |input: &&Input| used.contains(input.name());
    let lengths: Vec<_> = frame
        .inputs()
        .iter()
        .filter(is_used)
        .flat_map(|input| &input.lengths)
        .collect();
    frame
        .inputs()
        .iter()
        .filter(|input| is_used(input) || lengths.iter().any(|name| *name == input.name()))
        .collect()
}

fn copy_name(frame: &Frame, input: &Input) -> String {
    frame.name(&format!("copy_{}", input.name()))
}

fn argument(frame: &Frame, input: &Input) -> Expr {
    let own = Expr::variable(input.name(), Type::OTHER);
    let value = match input.passing {
        Passing::Value => own,
        Passing::Address => own.unary("&"),
        Passing::Copy { .. } => Expr::variable(copy_name(frame, input), Type::OTHER).unary("&"),
    };
    // Under other flags the types may differ. A guard then fails, but the call must compile.
    let is_address = input.is_pointer || input.passing != Passing::Value;
    if input.varies && is_address {
        value.pointer_cast(VOID)
    } else {
        value
    }
}

/// Adds the function that turns small calls down, and gives its call. A region that is called once needs none.
fn may_gain(frame: &Frame, functions: &mut Vec<Function>) -> Option<Expr> {
    if !frame.settings().has_size_test() || !frame.region.may_repeat {
        return None;
    }
    let (scope, parameters) = Scope::of_region(frame);
    let test = choice::may_gain(&scope);
    let body = [needed(&parameters, &test), test].concat();
    let inputs = inputs_of(frame, &body);
    // A variable that may have no value yet is read only in the function that is not inlined.
    if inputs
        .iter()
        .any(|input| matches!(input.passing, Passing::Copy { .. }))
    {
        return None;
    }
    let name = frame.function_name("_may_gain");
    functions.push(Function {
        comment: "Whether the call is long enough for any version to gain.".to_string(),
        attributes: vec![Expr::word(
            "__attribute__((__always_inline__)) __inline__",
            VOID,
        )],
        declaration: Declaration::new("int", &name),
        parameters: inputs
            .iter()
            .map(|input| frame.declaration(input, false))
            .collect(),
        body,
    });
    Some(Expr::call(
        name,
        Type::INT,
        Vec::from_iter(inputs.iter().map(|input| argument(frame, input))),
    ))
}
