//! The libraries of one simulation, and all that has been analysed into them.

use std::cell::RefCell;
use std::ops::Index;
use std::sync::Arc;

use corosensei::stack::DefaultStack;
use faum_kernel::{Diagnostic, Error, Result, Source, Span};

use crate::Symbol;
use crate::analysis::{Analyser, STACK_BYTES, State};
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
    standard: StandardTypes,
    /// Each with the place of its first byte, in ascending order.
    sources: RefCell<Vec<(u32, Arc<Source>)>>,
    state: RefCell<State>,
    /// Analysis recurses, and cannot know how much of its caller's stack is left.
    stack: RefCell<Option<DefaultStack>>,
}

impl Design {
    pub fn new(options: Options) -> Design {
        let mut design = Design {
            options,
            decls: Arena::default(),
            types: Arena::default(),
            exprs: Arena::default(),
            standard: StandardTypes::default(),
            sources: RefCell::new(vec![(0, Source::new("std.standard", ""))]),
            state: RefCell::default(),
            stack: RefCell::new(DefaultStack::new(STACK_BYTES).ok()),
        };
        design.standard = design.run(|a| a.bootstrap());
        design
    }

    fn run<'d, V>(&'d self, work: impl FnOnce(&mut Analyser<'d>) -> V) -> V {
        let work = || work(&mut Analyser::new(self, self.state.borrow_mut()));
        match self.stack.borrow_mut().as_mut() {
            Some(stack) => corosensei::on_stack(stack, work),
            None => work(),
        }
    }

    /// Fails with the errors so far, if there are any.
    fn checked<'d, V>(&'d self, work: impl FnOnce(&mut Analyser<'d>) -> V) -> Result<V> {
        let value = self.run(|a| {
            let value = work(a);
            a.finish_instances();
            value
        });
        let reports = &mut self.state.borrow_mut().reports;
        if reports.has_errors() { Err(reports.take_errors().into()) } else { Ok(value) }
    }

    fn required<'d, V>(&'d self, work: impl FnOnce(&mut Analyser<'d>) -> Option<V>) -> Result<V> {
        self.checked(work)?.ok_or_else(|| Error::new("the VHDL design has errors"))
    }

    /// Whether what has been analysed has `'ACTIVE`, `'LAST_ACTIVE`, `'QUIET` or `'TRANSACTION`.
    pub fn uses_activity(&self) -> bool {
        self.state.borrow().uses_activity
    }

    /// Whether what has been analysed reads a port of mode `out` or `buffer`: as a value, in a sensitivity list, by a
    /// signal attribute, or as the actual of a formal that does. External names are not counted.
    pub fn is_read(&self, port: DeclId) -> bool {
        self.state.borrow().ports_read.contains(&port)
    }

    pub fn options(&self) -> Options {
        self.options
    }

    /// Parses a file into a library. Its errors come with those of [`Design::analyse`].
    pub fn add(&self, library: &str, source: Arc<Source>) {
        self.run(|a| a.add_file(Symbol::identifier(library), &source));
    }

    /// Has `generate` supply the text of a primary unit of `library`, with its secondary units, when it is first named.
    pub fn generate(&self, library: &str, generate: impl Fn(&str) -> Option<Arc<Source>> + 'static) {
        self.run(|a| a.set_generator(Symbol::identifier(library), Box::new(generate)));
    }

    /// Analyses every unit that has been added. After an error, the tree must not be used.
    pub fn analyse(&self) -> Result<()> {
        // A unit that is missing because of a syntax error would cause errors wherever it is used.
        self.checked(|_| ())?;
        self.checked(|a| a.analyse_all())
    }

    /// Takes the warnings so far.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.state.borrow_mut().reports.warnings)
    }

    /// The entity or configuration `[library.]name[(architecture)]`, or without a name the only possible one.
    pub fn top(&self, name: Option<&str>) -> Result<Top<'_>> {
        self.required(|a| a.top(name))
    }

    /// Binds an instance under the configuration of the region that it stands in. `None` leaves it unbound, with a
    /// warning unless that is asked for.
    pub fn bind<'d>(
        &'d self,
        label: DeclId,
        instance: &Instance,
        configuration: Option<&'d BlockConfiguration>,
    ) -> Result<Option<BoundInstance<'d>>> {
        self.checked(|a| a.bind(label, instance, configuration))
    }

    /// The declarations of the body of a package; none if it needs no body and has none.
    pub fn package_body(&self, package: DeclId) -> Result<&[DeclId]> {
        self.checked(|a| a.require_package_body(package))
    }

    /// `None` for a subprogram without a body that is foreign or in a built-in library.
    pub fn subprogram_body(&self, subprogram: DeclId) -> Result<Option<&SubprogramBody>> {
        let body = &self.subprogram(subprogram).body;
        if body.get().is_none() {
            self.checked(|a| a.require_subprogram_body(subprogram))?;
        }
        Ok(body.get())
    }

    /// The library-level packages that a design unit names, a package's body included once it has been asked for.
    pub fn packages_used(&self, unit: DeclId) -> Vec<DeclId> {
        self.state.borrow().packages_used.get(&unit).cloned().unwrap_or_default()
    }

    /// The constant that holds a user-defined attribute of a declaration.
    pub fn attribute(&self, of: DeclId, name: &str) -> Option<DeclId> {
        self.state.borrow().attributes.get(&(of, Symbol::identifier(name))).copied()
    }

    /// The value of the attribute FOREIGN of an architecture, entity or subprogram.
    pub fn foreign(&self, of: DeclId) -> Option<String> {
        let value = self.object(self.attribute(of, "foreign")?).value()?;
        self.run(|a| a.text(value))
    }

    /// Analyses text from outside, such as the value of a top-level generic, as an expression of type `ty` in the scope
    /// of `entity`. A string or a character needs no quotation marks.
    pub fn value(&self, entity: DeclId, ty: TypeId, text: &str) -> Result<ExprId> {
        self.required(|a| a.outside_value(entity, ty, text))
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::libraries;

    /// Lazy analysis would otherwise leave a fault in a rarely called body to be found by a user.
    #[test]
    fn every_built_in_body_is_legal() {
        for revision in [Revision::Vhdl93, Revision::Vhdl2008] {
            let design = Design::new(Options { revision, relaxed: false });
            for library in ["std", "ieee"] {
                for unit in libraries::units(library, revision == Revision::Vhdl2008) {
                    let clause = if unit.ends_with("_context") { "context" } else { "use" };
                    let text = format!("library {library}; {clause} {library}.{unit}; package {unit}_user is end;");
                    design.add("work", Source::new("user.vhd", text));
                }
            }
            design.analyse().unwrap();
            let (mut next, mut bodies) = (DeclId(0), 0);
            while next.0 < design.decls.len() {
                match &design[next].kind {
                    DeclKind::Package(_) => _ = design.package_body(next).unwrap(),
                    DeclKind::Subprogram(subprogram) if subprogram.builtin.is_none() => {
                        bodies += usize::from(design.subprogram_body(next).unwrap().is_some())
                    }
                    _ => {}
                }
                next.0 += 1;
            }
            assert!(bodies > 500, "{bodies}");
            assert!(design.warnings().is_empty());
        }
    }
}
