//! The libraries of one simulation, and all that has been analysed into them.

use std::ops::Index;
use std::sync::Arc;

use faum_kernel::{Diagnostic, Error, Result, Source, Span};

use crate::Symbol;
use crate::arena::Arena;
use crate::tree::*;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Revision {
    Vhdl93,
    #[default]
    Vhdl2008,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub revision: Revision,
    /// Accepts what vendor tools accept.
    pub relaxed: bool,
}

/// The root of a design hierarchy.
#[derive(Debug)]
pub struct Top<'d> {
    pub entity: DeclId,
    pub architecture: DeclId,
    pub configuration: Option<&'d BlockConfiguration>,
}

/// Index it with a [`DeclId`], [`TypeId`] or [`ExprId`].
pub struct Design {
    pub(crate) options: Options,
    pub(crate) decls: Arena<Decl>,
    pub(crate) types: Arena<Type>,
    pub(crate) exprs: Arena<Expr>,
}

fn pending<T>() -> Result<T> {
    Err(Error::new("VHDL analysis is not available"))
}

impl Design {
    pub fn new(options: Options) -> Design {
        Design { options, decls: Arena::default(), types: Arena::default(), exprs: Arena::default() }
    }

    pub fn uses_activity(&self) -> bool {
        true
    }

    pub fn options(&self) -> Options {
        self.options
    }

    /// Parses a file into a library. Its errors come with those of [`Design::analyse`].
    pub fn add(&self, library: &str, source: Arc<Source>) {}

    /// Has `generate` supply the text of a primary unit of `library`, with its secondary units, when it is first named.
    pub fn generate(&self, library: &str, generate: impl Fn(&str) -> Option<Arc<Source>> + 'static) {}

    /// Analyses every unit that has been added.
    pub fn analyse(&self) -> Result<()> {
        pending()
    }

    /// Takes the warnings so far.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// The entity or configuration `[library.]name[(architecture)]`, or without a name the only possible one.
    pub fn top(&self, name: Option<&str>) -> Result<Top<'_>> {
        pending()
    }

    /// Binds an instance under the configuration of the region that it stands in. `None` leaves it unbound.
    pub fn bind<'d>(
        &'d self,
        label: DeclId,
        instance: &Instance,
        configuration: Option<&'d BlockConfiguration>,
    ) -> Result<Option<BoundInstance<'d>>> {
        pending()
    }

    /// The declarations of the body of a package; none if it needs no body and has none.
    pub fn package_body(&self, package: DeclId) -> Result<&[DeclId]> {
        pending()
    }

    /// `None` for a subprogram of a built-in library that has no body in VHDL.
    pub fn subprogram_body(&self, subprogram: DeclId) -> Result<Option<&SubprogramBody>> {
        pending()
    }

    /// The library-level packages that a design unit names, a package's body included once it has been asked for.
    pub fn packages_used(&self, unit: DeclId) -> Vec<DeclId> {
        Vec::new()
    }

    /// The constant that holds a user-defined attribute of a declaration.
    pub fn attribute(&self, of: DeclId, name: &str) -> Option<DeclId> {
        None
    }

    /// The value of the attribute FOREIGN of an architecture, entity or subprogram.
    pub fn foreign(&self, of: DeclId) -> Option<String> {
        None
    }

    /// Analyses text from outside, such as the value of a top-level generic, as an expression of type `ty` in the scope
    /// of `entity`. A string needs no quotation marks.
    pub fn value(&self, entity: DeclId, ty: TypeId, text: &str) -> Result<ExprId> {
        pending()
    }

    pub fn standard(&self) -> StandardTypes {
        let t = TypeId(0);
        StandardTypes {
            universal_integer: t,
            universal_real: t,
            boolean: t,
            bit: t,
            character: t,
            severity_level: t,
            integer: t,
            natural: t,
            real: t,
            time: t,
            string: t,
            bit_vector: t,
            file_open_kind: t,
            file_open_status: t,
        }
    }

    pub fn span(&self, loc: Loc) -> Span {
        Source::new("", "").span(0..0)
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
        impl Design {$(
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
        impl Index<$id> for Design {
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
