//! Guards that types are what they were, where other flags might change them. The compiler folds these away.

use super::all_of;
use crate::frontend::facts::Uses;
use crate::frontend::memory::{Memory, Step};
use crate::frontend::syntax::{CType, Storage, Symbol, Tokens, Unit};
use crate::ir::Guard;

fn same(one: &str, other: &str) -> String {
    format!("__builtin_types_compatible_p({one}, {other})")
}

pub fn has_type(value: &str, ty: &CType) -> Option<String> {
    let CType::Arithmetic(ty) = ty else { return None };
    Some(same(&format!("__typeof__({value})"), ty.name))
}

/// `types` holds the tests that the caller has made.
pub fn on_types(unit: &Unit, uses: &Uses, region: &Tokens, memory: &Memory, mut types: Vec<String>) -> Vec<Guard> {
    let is_outer = |symbol: &Symbol| {
        !region.contains(&symbol.declared) || symbol.is_constant() || symbol.storage == Storage::Trusted
    };
    let symbols = uses.function.symbols_in(region);
    let mut constants = Vec::new();
    for symbol in symbols.iter().filter(|symbol| is_outer(symbol) && symbol.varies) {
        let name = &symbol.name;
        match symbol.storage {
            Storage::Typedef => {
                types.extend(symbol.ty.lowered().is_arithmetic().then(|| same(name, symbol.ty.lowered().name)))
            }
            Storage::Macro => {
                // The sizes differ if the macro is no longer one operand, as `2 + 2` is not.
                constants.extend([
                    format!("__builtin_constant_p({name})"),
                    format!("(sizeof +{name}) == sizeof(+({name}))"),
                ]);
                types.extend(has_type(name, &symbol.ty));
            }
            _ => types.extend(has_type(name, &symbol.ty)),
        }
    }
    for layout in memory.layouts.iter().filter(|layout| !layout.place.is_temporary) {
        let (place, prefix) = (&layout.place, |length| layout.prefix(length, memory.parameters));
        if !place.root.varies && !place.steps.iter().any(|step| matches!(step, Step::Field(field) if field.varies)) {
            continue;
        }
        types.extend(has_type(&prefix(place.steps.len()), &place.ty));
        let arrays = (0..place.steps.len()).filter(|&step| matches!(place.steps[step], Step::Index(..)));
        for step in arrays.filter(|&step| step > 0 || place.root.storage != Storage::Trusted) {
            types.push(format!(
                "!{}",
                same(&format!("__typeof__({})", prefix(step)), &format!("__typeof__(&{})", prefix(step + 1)))
            ));
        }
    }
    let is_wide = |symbol: &&std::rc::Rc<Symbol>| matches!(symbol.ty.lowered().name, "long" | "unsigned long");
    if symbols.iter().any(is_wide) || unit.tokens(region).iter().any(|token| token.is("long") || token.is("sizeof")) {
        types.push("sizeof(long) == 8".to_string());
    }
    let constants = all_of("each constant macro is still one constant".to_string(), constants);
    constants.into_iter().chain(all_of("the types are those that were analysed".to_string(), types)).collect()
}
