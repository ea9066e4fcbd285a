//! Questions about types.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::{Analyser, ERROR_TYPE};
use crate::Symbol;
use crate::tree::*;

impl<'d> Analyser<'d> {
    pub(super) fn new_type(&self, name: Symbol, loc: Loc, decl: Option<DeclId>, kind: TypeKind) -> TypeId {
        let id = TypeId(self.d.types.len());
        let of = |ty: &TypeId| self.d[*ty].staticness;
        let least = |types: &mut dyn Iterator<Item = &TypeId>| types.map(of).min().unwrap_or(Staticness::Local);
        let (mut base, mut formal) = (id, None);
        let staticness = match &kind {
            TypeKind::Array { element, .. } => of(element),
            TypeKind::Record(fields) => least(&mut fields.iter().map(|field| &field.ty)),
            TypeKind::Subtype { parent, constraint, .. } => {
                (base, formal) = (self.d[*parent].base, self.d[*parent].formal);
                match constraint {
                    Constraint::None => of(parent),
                    Constraint::Range(range) => self.range_staticness(range),
                    Constraint::Array { indexes, element } => {
                        let ranges = indexes.iter().flatten().map(|range| self.range_staticness(range));
                        ranges.fold(least(&mut element.iter().chain([parent])), Staticness::min)
                    }
                    Constraint::Record(fields) => least(&mut fields.iter().flatten().chain([parent])),
                    Constraint::OfObject(object) | Constraint::OfElement(object) => self.shape_staticness(*object),
                }
            }
            _ => Staticness::Local,
        };
        // A subtype in a subprogram does not exist before the call.
        let late = staticness == Staticness::Global && self.env.subprogram.is_some();
        let staticness = if late { Staticness::Dynamic } else { staticness };
        let depth = self.depth(&kind);
        TypeId(self.d.types.push(Type { name, loc, decl, base, kind, staticness, formal, depth }))
    }

    fn depth(&self, kind: &TypeKind) -> u32 {
        let below = |types: &mut dyn Iterator<Item = &TypeId>| types.map(|&ty| self.d[ty].depth).max().unwrap_or(0);
        1 + match kind {
            TypeKind::Array { element, .. } => self.d[*element].depth,
            TypeKind::Record(fields) => below(&mut fields.iter().map(|field| &field.ty)),
            TypeKind::Subtype { parent, constraint, .. } => match constraint {
                Constraint::Array { element, .. } => below(&mut element.iter().chain([parent])),
                Constraint::Record(fields) => below(&mut fields.iter().flatten().chain([parent])),
                _ => self.d[*parent].depth,
            },
            _ => 0,
        }
    }

    pub(super) fn new_subtype(&self, parent: TypeId, constraint: Constraint, loc: Loc) -> TypeId {
        self.new_type(self.d[parent].name, loc, None, TypeKind::Subtype { parent, constraint, resolution: None })
    }

    /// The base type as overload resolution sees it: within an instance, a generic type is not yet its actual.
    #[inline]
    pub(super) fn base(&self, ty: TypeId) -> TypeId {
        let node = &self.d[ty];
        if node.formal.is_none() { node.base } else { self.masked_base(node) }
    }

    #[cold]
    fn masked_base(&self, node: &Type) -> TypeId {
        let mut formal = node.formal;
        while let Some(generic) = formal {
            if self.env.masked.contains(&generic) {
                return generic;
            }
            formal = self.subtypes(generic).nth(1).and_then(|actual| self.d[actual].formal);
        }
        node.base
    }

    /// The kind of the base type.
    pub(super) fn kind(&self, ty: TypeId) -> &'d TypeKind {
        match &self.d[self.base(ty)].kind {
            TypeKind::Subtype { .. } => &self.d[ERROR_TYPE].kind,
            kind => kind,
        }
    }

    /// A subtype and its parents, down to the base type.
    pub(super) fn subtypes(&self, ty: TypeId) -> impl Iterator<Item = TypeId> + use<'d> {
        let d = self.d;
        std::iter::successors(Some(ty), move |&ty| match d[ty].kind {
            TypeKind::Subtype { parent, .. } => Some(parent),
            _ => None,
        })
    }

    pub(super) fn constraints(&self, ty: TypeId) -> impl Iterator<Item = &'d Constraint> + use<'d> {
        let d = self.d;
        self.subtypes(ty).filter_map(move |ty| match &d[ty].kind {
            TypeKind::Subtype { constraint, .. } => Some(constraint),
            _ => None,
        })
    }

    pub(super) fn is_error(&self, ty: TypeId) -> bool {
        self.d[ty].base == ERROR_TYPE
    }

    pub(super) fn same_type(&self, a: TypeId, b: TypeId) -> bool {
        self.base(a) == self.base(b) || self.is_error(a) || self.is_error(b)
    }

    pub(super) fn is_integer(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), TypeKind::Integer { .. })
    }

    pub(super) fn is_float(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), TypeKind::Float)
    }

    pub(super) fn is_discrete(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), TypeKind::Integer { .. } | TypeKind::Enumeration(_))
    }

    pub(super) fn is_scalar(&self, ty: TypeId) -> bool {
        matches!(
            self.kind(ty),
            TypeKind::Integer { .. } | TypeKind::Enumeration(_) | TypeKind::Float | TypeKind::Physical(_)
        )
    }

    pub(super) fn is_composite(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), TypeKind::Array { .. } | TypeKind::Record(_))
    }

    pub(super) fn is_protected(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), TypeKind::Protected(_))
    }

    pub(super) fn is_file(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), TypeKind::File(_))
    }

    pub(super) fn is_universal(&self, ty: TypeId) -> bool {
        ty == self.std.universal_integer || ty == self.std.universal_real
    }

    /// The index subtypes; none unless it is an array.
    pub(super) fn indexes(&self, ty: TypeId) -> &'d [TypeId] {
        match self.kind(ty) {
            TypeKind::Array { indexes, .. } => indexes,
            _ => &[],
        }
    }

    pub(super) fn element(&self, ty: TypeId) -> Option<TypeId> {
        let TypeKind::Array { element, .. } = self.kind(ty) else { return None };
        let constrained = self.constraints(ty).find_map(|constraint| match constraint {
            Constraint::Array { element, .. } => *element,
            _ => None,
        });
        Some(constrained.unwrap_or(*element))
    }

    /// The element subtype of a one-dimensional array.
    pub(super) fn vector_element(&self, ty: TypeId) -> Option<TypeId> {
        self.element(ty).filter(|_| self.indexes(ty).len() == 1)
    }

    /// The fields; none unless it is a record.
    pub(super) fn fields(&self, ty: TypeId) -> &'d [Field] {
        match self.kind(ty) {
            TypeKind::Record(fields) => fields,
            _ => &[],
        }
    }

    pub(super) fn field_type(&self, ty: TypeId, field: usize) -> TypeId {
        let constrained = self.constraints(ty).find_map(|constraint| match constraint {
            Constraint::Record(fields) => fields[field],
            _ => None,
        });
        constrained.unwrap_or(self.fields(ty)[field].ty)
    }

    pub(super) fn designated(&self, ty: TypeId) -> Option<TypeId> {
        match self.kind(ty) {
            TypeKind::Access(designated) => Some(designated.get()),
            _ => None,
        }
    }

    /// The designated subtype of an access type, and any other type itself.
    pub(super) fn through_access(&self, ty: TypeId) -> TypeId {
        self.designated(ty).unwrap_or(ty)
    }

    pub(super) fn index_constraint(&self, ty: TypeId) -> Option<&'d [Range]> {
        self.constraints(ty).find_map(|constraint| match constraint {
            Constraint::Array { indexes, .. } => indexes.as_deref(),
            _ => None,
        })
    }

    fn is_shaped_by_object(&self, ty: TypeId) -> bool {
        self.constraints(ty).any(|constraint| matches!(constraint, Constraint::OfObject(_) | Constraint::OfElement(_)))
    }

    /// Whether an array subtype has index ranges.
    pub(super) fn has_bounds(&self, ty: TypeId) -> bool {
        self.index_constraint(ty).is_some() || self.is_shaped_by_object(ty)
    }

    pub(super) fn is_fully_constrained(&self, ty: TypeId) -> bool {
        !self.has_part(
            ty,
            |part| self.is_shaped_by_object(part),
            |part| !self.indexes(part).is_empty() && !self.has_bounds(part),
        )
    }

    /// Whether the type or one of its subelements is an access type.
    pub(super) fn holds_access(&self, ty: TypeId) -> bool {
        self.has_part(ty, |_| false, |part| self.designated(part).is_some())
    }

    /// Whether every scalar of a signal of this subtype is resolved, by itself or as part of more.
    pub(super) fn is_resolved(&self, ty: TypeId) -> bool {
        let has_function = |ty: TypeId| matches!(self.d[ty].kind, TypeKind::Subtype { resolution: Some(_), .. });
        let is_leaf = |part| !self.is_composite(part) && !matches!(self.kind(part), TypeKind::Opaque);
        !self.has_part(ty, |part| self.subtypes(part).any(has_function), is_leaf)
    }

    /// Whether `test` holds for the subtype or that of a subelement, outside those to `skip`. Each subtype is visited
    /// once, as records of records can have exponentially many subelements.
    fn has_part(&self, ty: TypeId, skip: impl Fn(TypeId) -> bool, test: impl Fn(TypeId) -> bool) -> bool {
        let mut pending: SmallVec<[TypeId; 8]> = smallvec![ty];
        let mut seen = FxHashSet::default();
        while let Some(part) = pending.pop() {
            if skip(part) {
                continue;
            } else if test(part) {
                return true;
            }
            let fields = (0..self.fields(part).len()).map(|field| self.field_type(part, field));
            let inner = fields.chain(self.element(part));
            pending.extend(inner.filter(|&inner| !self.is_composite(inner) || seen.insert(inner)));
        }
        false
    }

    /// The positions of the character literals, if the type has any.
    pub(super) fn characters(&mut self, ty: TypeId) -> Option<Rc<[Option<u32>; 256]>> {
        let TypeKind::Enumeration(literals) = self.kind(ty) else { return None };
        let table = self.state.characters.entry(self.d[ty].base).or_insert_with(|| {
            let mut table = [None; 256];
            for (position, literal) in literals.iter().enumerate() {
                if let Some(c) = literal.as_str().strip_prefix('\'').and_then(|rest| rest.chars().next()) {
                    table[c as usize & 0xff] = Some(position as u32);
                }
            }
            table.iter().any(Option::is_some).then(|| Rc::new(table))
        });
        table.clone()
    }

    /// Whether it is a one-dimensional array of a character type.
    pub(super) fn is_string_like(&mut self, ty: TypeId) -> bool {
        self.vector_element(ty).is_some_and(|element| self.characters(element).is_some())
    }

    /// Whether it is BIT or STD_ULOGIC.
    pub(super) fn is_logic(&self, ty: TypeId) -> bool {
        self.base(ty) == self.std.bit || Some(self.base(ty)) == self.state.std_ulogic
    }

    pub(super) fn closely_related(&self, from: TypeId, to: TypeId) -> bool {
        let numeric = |ty| self.is_integer(ty) || self.is_float(ty);
        if self.same_type(from, to) || (numeric(from) && numeric(to)) {
            return true;
        }
        let (Some(from_element), Some(to_element)) = (self.element(from), self.element(to)) else { return false };
        let (from, to) = (self.indexes(from), self.indexes(to));
        from.len() == to.len()
            && if self.vhdl2008() {
                self.closely_related(from_element, to_element)
            } else {
                self.same_type(from_element, to_element)
                    && from.iter().zip(to).all(|(&a, &b)| self.closely_related(a, b))
            }
    }
}
