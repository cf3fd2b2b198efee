//! Guards that the compiler sees the text that was analysed, although it may be given other flags.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::lists::{all_of, listed};
use crate::frontend::syntax::{Tokens, Unit};
use crate::frontend::text::{Conditional, Kind, Macro, Name, Origin, Token, spell};
use crate::ir::{BuildGuard, Diagnostic, Expansion, Guard, Names, Region, Span, Test};

/// Adds the guards on macros and on `#if` to a region that stands at `span` and relies on `definitions`.
pub fn on_build(
    region: &mut Region,
    unit: &Unit,
    names: &Names,
    span: &Span,
    definitions: &[Tokens],
) -> Result<(), Diagnostic> {
    check_words(unit, span)?;
    let spans: Vec<_> = std::iter::once(span.clone())
        .chain(definitions.iter().map(|tokens| unit.span(tokens)))
        .collect();
    let macros = expanded(unit, &spans);
    let conditions: indexmap::IndexSet<_> = same_text(unit, &spans, &macros)?.into_iter().collect();
    region
        .guards
        .splice(0..0, same_meanings(unit, &spans, &macros, names)?);
    if !conditions.is_empty() {
        let description = "the file is built with the same macros and `#if` branches".to_string();
        region.build_guards.push(BuildGuard {
            description,
            condition: Vec::from_iter(conditions).join(" && "),
        });
    }
    Ok(())
}

/// The tests for `#if` that the text at `spans`, of which the first is the region, is still what it was.
fn same_text(
    unit: &Unit,
    spans: &[Span],
    macros: &[&Rc<Macro>],
) -> Result<Vec<String>, Diagnostic> {
    let span = &spans[0];
    let tokens = spans
        .iter()
        .flat_map(|span| unit.tokens(&unit.tokens_in(span)));
    let mut words: FxHashSet<&Name> = tokens
        .filter(|token| token.kind == Kind::Word)
        .map(|token| &token.text)
        .collect();
    let mut conditions = Vec::new();
    for skipped in unit
        .outline
        .directives
        .iter()
        .zip(&unit.environment.taken)
        .filter(|(directive, taken)| directive.name == "define" && !**taken)
    {
        let name = skipped
            .0
            .words
            .first()
            .map(|word| &word.text)
            .filter(|name| words.contains(name));
        conditions.extend(
            name.filter(|name| unit.environment.macros.at(name, span.start).is_none())
                .map(|name| format!("!defined({name})")),
        );
    }
    conditions.extend(
        macros
            .iter()
            .map(|meaning| format!("defined({})", meaning.name)),
    );
    words.extend(macros.iter().map(|meaning| &meaning.name));
    for group in &unit.outline.conditionals {
        let is_inside = spans.iter().any(|span| span.contains(&group.span.start));
        let is_around = spans[1..]
            .iter()
            .any(|span| group.span.contains(&span.start));
        if !(group.span.start + 1..group.span.end).contains(&span.start)
            && (is_inside
                || is_around
                || group.span.end <= span.start && declares(unit, group, &words))
        {
            match branch_taken(unit, group, span.start) {
                Some(tests) => conditions.extend(tests),
                None if is_inside => {
                    let why = "this tests a macro that has another meaning where the loops are";
                    return Err(Diagnostic::new(why)
                        .at(unit.outline.directives[group.directives[0]].span.clone()));
                }
                None => {}
            }
        }
    }
    Ok(conditions)
}

/// Generated code is expanded once more, which changes a macro that expands to its own name and more.
fn check_words(unit: &Unit, span: &Span) -> Result<(), Diagnostic> {
    let is_changed = |token: &&Token| {
        let meaning = (token.kind == Kind::Word && token.painted)
            .then(|| unit.environment.macros.at(&token.text, span.start))
            .flatten();
        token.origin == Origin::Header
            || meaning.is_some_and(|meaning| meaning.parameters.is_some() || meaning.body.len() > 1)
    };
    unit.tokens(&unit.tokens_in(span))
        .iter()
        .find(is_changed)
        .map_or(Ok(()), |token| {
            Err(Diagnostic::new(format!(
                "the macro `{}` expands to its own name",
                token.text
            ))
            .at(token.span()))
        })
}

/// The macros that were expanded in `spans`, and that mean the same at the first of them.
fn expanded<'a>(unit: &Unit<'a>, spans: &[Span]) -> Vec<&'a Rc<Macro>> {
    let (all, mut seen) = (&unit.stream.expansions, FxHashSet::default());
    let place = |offset| all.partition_point(|expansion| expansion.0 < offset);
    let used = spans
        .iter()
        .flat_map(|span| &all[place(span.start)..place(span.end)])
        .map(|expansion| &expansion.1);
    let is_current = |meaning: &Rc<Macro>| {
        unit.environment
            .macros
            .at(&meaning.name, spans[0].start)
            .is_some_and(|now| Rc::ptr_eq(now, meaning))
    };
    used.filter(|meaning| seen.insert(&meaning.name) && is_current(meaning))
        .collect()
}

/// The guard that each macro expands as its present definition does.
fn same_meanings(
    unit: &Unit,
    spans: &[Span],
    macros: &[&Rc<Macro>],
    names: &Names,
) -> Result<Option<Guard>, Diagnostic> {
    let mut tests = Vec::new();
    for meaning in macros {
        let is_operator = |token: &Token| token.kind == Kind::Punctuator && !token.is(",");
        if meaning
            .body
            .windows(3)
            .any(|three| three[1].is("##") && (is_operator(&three[0]) || is_operator(&three[2])))
        {
            return Err(Diagnostic::new(format!(
                "the macro `{}` pastes operators together",
                meaning.name
            )));
        }
        // The test would expand it, and so change the numbers that the rest of the file gets.
        if meaning.body.iter().any(|token| token.is("__COUNTER__")) {
            return Err(Diagnostic::new(format!(
                "the macro `{}` uses `__COUNTER__`",
                meaning.name
            )));
        }
        let dots = if meaning.variadic { "..." } else { "" };
        let list = |list: &Vec<Name>| {
            format!(
                "({}{dots})",
                list.join(", ").trim_end_matches("__VA_ARGS__")
            )
        };
        let definition = format!(
            "{} {}",
            meaning.parameters.as_ref().map(list).unwrap_or_default(),
            spell(&meaning.body)
        );
        let arguments = trial_arguments(unit, spans, meaning, names);
        tests.push(Test::Expands(Expansion {
            name: meaning.name.to_string(),
            definition,
            arguments,
        }));
    }
    let listed = listed(
        &macros
            .iter()
            .map(|meaning| meaning.name.to_string())
            .collect::<Vec<_>>(),
    );
    Ok(all_of(
        format!(
            "{listed} expand{} as before",
            if macros.len() == 1 { "s" } else { "" }
        ),
        tests,
    ))
}

/// The lists of arguments with which to try a macro. One of made-up names stands for all, unless the macro pastes, or
/// some argument holds commas that it may hand on to another macro. Then only the source's own lists are sure to fit.
fn trial_arguments(unit: &Unit, spans: &[Span], meaning: &Rc<Macro>, names: &Names) -> Vec<String> {
    let Some(parameters) = &meaning.parameters else {
        return vec![String::new()];
    };
    let is_macro = |token: &Token| {
        unit.environment
            .macros
            .at(&token.text, spans[0].start)
            .is_some()
    };
    let calls = unit
        .stream
        .calls
        .iter()
        .filter(|call| Rc::ptr_eq(&call.meaning, meaning));
    let calls: Vec<_> = calls
        .filter(|call| spans.iter().any(|span| span.contains(&call.offset)))
        .collect();
    let may_hold_commas =
        |token: &Token| token.is(",") || token.kind == Kind::Word && is_macro(token);
    let hands_on = meaning.body.iter().any(is_macro)
        || meaning
            .body
            .windows(2)
            .any(|two| meaning.parameter(&two[0]).is_some() && two[1].is("("));
    let is_delicate = meaning.body.iter().any(|token| token.is("##"))
        || hands_on
            && calls
                .iter()
                .flat_map(|call| call.arguments.iter().flatten())
                .any(may_hold_commas);
    let lists: indexmap::IndexSet<Vec<String>> = match is_delicate {
        true => calls
            .iter()
            .map(|call| {
                call.arguments
                    .iter()
                    .map(|argument| spell(argument))
                    .collect()
            })
            .collect(),
        false => [(0..parameters.len())
            .map(|place| format!("{}g_{place}", names.prefix))
            .collect()]
        .into(),
    };
    lists
        .into_iter()
        .map(|list| format!("({})", list.join(", ")))
        .collect()
}

/// Whether some branch of the group seems to declare or define one of `words`.
fn declares(unit: &Unit, group: &Conditional, words: &FxHashSet<&Name>) -> bool {
    let mut depth = 0;
    let in_text = unit.outline.tokens_in(&group.span).windows(2).any(|two| {
        depth += if two[0].is("{") || two[0].is("}") {
            0
        } else {
            two[0].nesting()
        };
        let may_precede = two[0].kind == Kind::Word && !matches!(&*two[0].text, "return" | "else")
            || two[0].is("*")
            || two[0].is(",");
        depth == 0 && may_precede && words.contains(&two[1].text) && !is_keyword(&two[1].text)
    });
    let directives = &unit.outline.directives[unit.outline.directives_in(&group.span)];
    in_text
        || directives.iter().any(|directive| {
            directive.name == "define"
                && directive
                    .words
                    .first()
                    .is_some_and(|name| words.contains(&name.text))
        })
}

fn is_keyword(word: &str) -> bool {
    let keywords = "for if else while do return const static inline struct void char short int long signed unsigned float double";
    keywords.split(' ').any(|keyword| keyword == word)
}

/// Tests that make `#if` choose the same branch again at `offset`. `None` if its macros have changed by then.
fn branch_taken(unit: &Unit, group: &Conditional, offset: usize) -> Option<Vec<String>> {
    let (mut tests, taken) = (Vec::new(), &unit.environment.taken);
    if !taken[group.directives[group.directives.len() - 1]] {
        return Some(tests);
    }
    for &place in &group.directives {
        let directive = &unit.outline.directives[place];
        let Some(test) = directive.test() else { break };
        if !directive.words.iter().all(|word| {
            unit.environment
                .macros
                .is_same(&word.text, directive.span.start, offset)
                && !word.is("__LINE__")
        }) {
            return None;
        }
        tests.push(format!("{}({test})", if taken[place] { "" } else { "!" }));
        if taken[place] {
            break;
        }
    }
    Some(tests)
}
