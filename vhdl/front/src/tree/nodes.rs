//! Where the nodes live, and the sources that their places refer to.

use std::cell::RefCell;
use std::ops::Index;
use std::sync::Arc;

use faum_kernel::{Source, Span};

use super::*;
use crate::Symbol;
use crate::arena::Arena;

/// Index it with a [`DeclId`], [`TypeId`] or [`ExprId`].
pub struct Nodes {
    pub(crate) decls: Arena<Decl>,
    pub(crate) types: Arena<Type>,
    pub(crate) exprs: Arena<Expr>,
    pub(crate) standard: StandardTypes,
    /// Each with the place of its first byte, in ascending order.
    sources: RefCell<Vec<(u32, Arc<Source>)>>,
}

impl Nodes {
    pub(crate) fn new() -> Nodes {
        Nodes {
            decls: Arena::default(),
            types: Arena::default(),
            exprs: Arena::default(),
            standard: StandardTypes::default(),
            sources: RefCell::new(vec![(0, Source::new("std.standard", ""))]),
        }
    }

    pub fn standard(&self) -> StandardTypes {
        self.standard
    }

    /// Gives a source the next free range of places, if there is one.
    pub(crate) fn place(&self, source: &Arc<Source>) -> Option<u32> {
        let mut sources = self.sources.borrow_mut();
        let base = sources.last().map_or(0, |(base, last)| *base as usize + last.text().len()) + 2;
        u32::try_from(base + source.text().len() + 2).ok()?;
        sources.push((base as u32, source.clone()));
        Some(base as u32)
    }

    pub fn span(&self, loc: Loc) -> Span {
        let sources = self.sources.borrow();
        let (base, source) = &sources[sources.partition_point(|(base, _)| *base <= loc.start) - 1];
        source.span((loc.start - base) as usize..loc.end.saturating_sub(*base) as usize)
    }

    /// The kind of the base type, so never a subtype.
    pub fn base_kind(&self, ty: TypeId) -> &TypeKind {
        &self[self[ty].base].kind
    }

    /// The library and the primary unit that a declaration is in.
    pub fn home(&self, decl: DeclId) -> (Symbol, Symbol) {
        let mut path = (self[decl].name, Symbol::EMPTY);
        let mut at = decl;
        while let Some(parent) = self[at].parent {
            path = (self[parent].name, path.0);
            at = parent;
        }
        path
    }
}

macro_rules! accessors {
    ($($name:ident: $variant:ident -> $ty:ty),*) => {
        /// Each of these panics if the declaration is of another kind.
        impl Nodes {$(
            pub fn $name(&self, decl: DeclId) -> &$ty {
                match &self[decl].kind {
                    DeclKind::$variant(inner) => inner,
                    _ => panic!("`{}` is no {}", self[decl].name, stringify!($name)),
                }
            }
        )*}
    };
}

accessors!(
    object: Object -> Object,
    subprogram: Subprogram -> Subprogram,
    package: Package -> [DeclId],
    entity: Entity -> Entity,
    architecture: Architecture -> Region,
    component: Component -> Interface
);

macro_rules! indexes {
    ($($id:ty => $node:ty, $arena:ident;)*) => {$(
        impl Index<$id> for Nodes {
            type Output = $node;

            #[inline]
            fn index(&self, id: $id) -> &$node {
                self.$arena.get(id.0)
            }
        }
    )*};
}

indexes! {
    DeclId => Decl, decls;
    TypeId => Type, types;
    ExprId => Expr, exprs;
}
