//! The libraries of one simulation, and all that has been analysed into them.

use std::cell::RefCell;
use std::ops::Deref;
use std::sync::Arc;

use corosensei::stack::DefaultStack;
use faum_kernel::{Diagnostic, Error, Result, Source};

use crate::analysis::{Analyser, STACK_BYTES, State};
use crate::tree::*;
use crate::{Options, Symbol};

/// It dereferences to its [`Nodes`], so it can be indexed with their ids.
pub struct Design {
    options: Options,
    nodes: Nodes,
    state: RefCell<State>,
    /// Analysis recurses, and cannot know how much of its caller's stack is left.
    stack: RefCell<Option<DefaultStack>>,
}

impl Design {
    pub fn new(options: Options) -> Design {
        let mut design = Design {
            options,
            nodes: Nodes::new(),
            state: RefCell::default(),
            stack: RefCell::new(DefaultStack::new(STACK_BYTES).ok()),
        };
        design.nodes.standard = design.run(|a| a.bootstrap());
        design
    }

    fn run<'d, V>(&'d self, work: impl FnOnce(&mut Analyser<'d>) -> V) -> V {
        self.on_own_stack(|| work(&mut Analyser::new(&self.nodes, self.options, self.state.borrow_mut())))
    }

    fn on_own_stack<V>(&self, work: impl FnOnce() -> V) -> V {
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

    /// The target and the mode of each force and release that has been analysed.
    pub fn forces(&self) -> Vec<(ExprId, Option<Mode>)> {
        self.state.borrow().forces.clone()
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
}

impl Deref for Design {
    type Target = Nodes;

    #[inline]
    fn deref(&self) -> &Nodes {
        &self.nodes
    }
}

impl Drop for Design {
    /// A scope holds those that it uses, so dropping one recurses as deeply as analysing it did.
    fn drop(&mut self) {
        self.on_own_stack(|| drop(self.state.take()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Revision, libraries};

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
