//! Pointers that are converted to another type: `void *`, strides in bytes, and rows that are taken for one flat array.

use super::{Binding, Builder, Result};
use crate::c::syntax::{CType, Expr, Symbol, SymbolId, Tokens};
use crate::frontend::index::{Cases, Polynomial};
use crate::frontend::memory::{Offset, Place, Step, View};
use crate::ir::{self, Class, Diagnostic, Type};
use crate::poly::{Affine, Set, is_iterator};

/// Whether a pointer to `target` steps over memory of type `own` as that memory's declaration does.
///
/// C requires the lengths to agree, so two constants with one value are the same length, however they are spelled.
pub(super) fn fits(target: &CType, own: &CType) -> bool {
    match (target, own) {
        (CType::Array(one, length), CType::Array(other, extent)) => {
            length.likely.is_some() && length.likely == extent.likely && fits(one, other)
        }
        (CType::Pointer(one), CType::Pointer(other)) => fits(one, other),
        _ => target.is_same(own),
    }
}

impl Builder<'_> {
    /// What a cast to a pointer type points to.
    pub(super) fn cast_pointer(&mut self, cast: &Expr, operand: &Expr) -> Result<Place> {
        let place = self.pointer(operand)?;
        let is_void = self
            .unit
            .tokens(&(cast.tokens.start..operand.tokens.start))
            .iter()
            .any(|token| token.is("void"));
        let mut place = self.converted_pointer(place, &cast.ty, is_void, &cast.tokens)?;
        // The cast may drop a `const`.
        if !place.go_through_pointer() {
            self.cast.insert(place.shape());
        }
        Ok(place)
    }

    /// What a pointer variable points to once it is given the address of `place`.
    pub(super) fn assigned_pointer(
        &mut self,
        symbol: &Symbol,
        place: Place,
        tokens: &Tokens,
    ) -> Result<Place> {
        let before = self.unit.stream.tokens[..symbol.declared].iter().rev();
        let mut specifiers = before.skip_while(|token| {
            token.is("*") || token.text.contains("const") || token.text.contains("restrict")
        });
        let is_void = specifiers.next().is_some_and(|token| token.is("void"));
        self.converted_pointer(place, &symbol.ty, is_void, tokens)
    }

    /// A `void *` keeps the place as it is, with its type.
    pub(super) fn converted_pointer(
        &mut self,
        mut place: Place,
        pointer: &CType,
        is_void: bool,
        tokens: &Tokens,
    ) -> Result<Place> {
        let other_type = self.refuse(tokens, "this cast reads memory as another type");
        let Some(target) = pointer.target() else {
            return Err(other_type);
        };
        if fits(target, &place.ty) || is_void && matches!(target, CType::Plain) {
            self.pin_lengths(target, &place);
            return Ok(place);
        } else if place.ty.is_array()
            && target.lowered().is_arithmetic()
            && target.is_same(place.ty.element())
        {
            while let CType::Array(element, extent) = place.ty.clone() {
                place = place.then(Step::Index(Offset::known(0), extent), &element);
            }
            return Ok(place);
        }
        match target {
            CType::Arithmetic(ty) => self
                .reinterpreted(place, *ty)
                .map_err(|why| other_type.help(why.cause)),
            _ => Err(other_type.help("cast the pointer once, before the loops")),
        }
    }

    /// Guards that rows which fit `target` still do in a build with other macros. After a cast, C does not require it.
    fn pin_lengths(&mut self, target: &CType, row: &Place) {
        let (CType::Array(inner, length), CType::Array(own, extent)) = (target, &row.ty) else {
            return;
        };
        let element = row
            .clone()
            .then(Step::Index(Offset::known(0), *extent), own);
        if length != extent && length.constant.or(extent.constant).is_some() {
            self.length(*length, 0);
            if let Some(actual) = self.length_of(row, &element, extent.likely) {
                self.parameters.constant(&actual.into());
            }
        }
        self.pin_lengths(inner, &element);
    }

    /// The same address, counted in elements of type `ty` from the pointer that leads to it.
    fn reinterpreted(&mut self, mut place: Place, ty: Type) -> Result<Place> {
        let is_plain = |ty: Type| ty.is_arithmetic() && ty.class != Class::Bool && ty.bytes <= 8;
        let own = place.ty.lowered();
        let has_size =
            is_plain(own) && (place.view == View::Reinterpreted || !place.may_have_other_type());
        let offset = match place.steps.last() {
            Some(Step::Follow(offset))
                if is_plain(ty)
                    && !self.privates.holds(&place)
                    && offset.source.is_none()
                    && (offset.is_zero() || has_size) =>
            {
                offset.value.clone()
            }
            _ => None,
        };
        let mut cases = offset
            .ok_or_else(|| {
                Diagnostic::new("only a pointer to numbers, or a `void *`, can be converted")
            })?
            .0;
        for (_, value) in &mut cases {
            *value = self.in_elements(&value.scaled(own.bytes as i64), ty.bytes as i64)?;
        }
        place
            .last_offset()
            .into_iter()
            .for_each(|offset| *offset = Offset::known(Cases(cases.clone())));
        Ok(Place {
            ty: CType::Arithmetic(ty),
            view: View::Reinterpreted,
            ..place
        })
    }

    /// `bytes / size`. A stride in bytes is assumed to be a whole number of elements.
    fn in_elements(&mut self, bytes: &Polynomial, size: i64) -> Result<Polynomial> {
        let uneven = || Diagnostic::new("the offset is not known to be a whole number of elements");
        let (mut elements, rest) = bytes.split_multiples(&size.into()).ok_or_else(uneven)?;
        for (factors, coefficient) in rest.terms() {
            let (moving, fixed): (Vec<_>, Vec<_>) = factors
                .into_iter()
                .partition(|var| var.involves(&is_iterator));
            if fixed.is_empty() {
                return Err(uneven());
            }
            let stride = self.parameters.product(&fixed)? * coefficient;
            let whole = self.parameters.quotient(&stride, size.into())?;
            let spare: Affine = stride - whole * size;
            for face in [-&spare, spare] {
                self.parameters.require(
                    &Set::universe(),
                    &face,
                    "each stride is a whole number of elements",
                )?;
            }
            elements = elements.plus_multiple(
                1,
                &Polynomial::from_terms([([moving, vec![whole]].concat(), 1.into())]),
            );
        }
        Ok(elements)
    }

    /// Binds a callee's parameter such as `double a[n][m]`, once its other parameters are bound.
    ///
    /// The lengths of its rows are assumed to be those that the argument's own type gives.
    pub(super) fn variable_rows(
        &mut self,
        parameter: &Symbol,
        argument: &Expr,
        lengths: &dyn Fn(SymbolId) -> Option<Cases>,
    ) -> Result<Binding> {
        let place = self.pointer(argument)?;
        let differs = self.refuse(
            &argument.tokens,
            "the function's rows may have another length",
        );
        let (mut target, mut row) = (
            parameter.ty.target().ok_or_else(|| differs.clone())?,
            place.clone(),
        );
        while let (CType::Array(element, length), CType::Array(own, extent)) =
            (target, row.ty.clone())
        {
            let whole = row.clone();
            (target, row) = (
                element,
                row.then(Step::Index(Offset::known(0), extent), &own),
            );
            if length.likely.is_some() && length.likely == extent.likely {
                continue;
            }
            let given = length
                .variable
                .and_then(lengths)
                .ok_or_else(|| differs.clone())?;
            let given = self
                .parameters
                .affine(given.single().ok_or_else(|| differs.clone())?)?;
            let actual = self
                .length_of(&whole, &row, extent.likely)
                .ok_or_else(|| differs.clone())?;
            for face in [&given - &actual, actual - given] {
                self.require(
                    &self.at.domain.clone(),
                    face,
                    "each function is told the true length of its rows",
                )?;
            }
        }
        let is_exact = place.offsets().all(|offset| offset.value.is_some());
        (target.is_same(&row.ty) && is_exact)
            .then_some(Binding::Pointer(place))
            .ok_or(differs)
    }

    /// A parameter for the length of `row`, whose first element is `element`. It follows no pointer in memory.
    fn length_of(&mut self, row: &Place, element: &Place, likely: Option<i64>) -> Option<Affine> {
        let size = |place: &Place| {
            place
                .tree(place.steps.len(), |_| ir::Expr::index(0))
                .size_of()
        };
        let is_direct = row.shape().object_length() <= 1
            && !row.is_temporary
            && !self.privates.holds(row)
            && row.ring.is_none();
        // `sizeof` of a row of variable length may be 0.
        let length = size(row).binary("/", size(element).binary("+", size(element).unary("!")));
        is_direct
            .then(|| {
                self.parameters
                    .read(&length, (0, u64::MAX.into()), likely, None)
                    .ok()
                    .map(Affine::from)
            })
            .flatten()
    }
}
