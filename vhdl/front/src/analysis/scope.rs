//! Declarative regions and visibility.

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Analyser;
use super::library::Order;
use crate::Symbol;
use crate::syntax::ast::{self, Ident};
use crate::tree::*;

/// One thing that a name denotes. An alias of anything but an object is an entry for the thing itself.
#[derive(Clone, Copy, PartialEq)]
pub struct Entry {
    pub decl: DeclId,
    /// Gives way to an explicit homograph.
    pub implicit: bool,
}

pub type Entries = Rc<[Entry]>;

/// The base types of the result and the parameters.
type Profile = (Option<TypeId>, SmallVec<[TypeId; 4]>);

#[derive(Clone)]
pub enum Use {
    Package(Rc<Scope>),
    Library(Symbol),
    One(Symbol, Entry),
    /// A clause with an error, which may have been meant to make anything visible.
    Unknown,
}

impl PartialEq for Use {
    fn eq(&self, other: &Use) -> bool {
        match (self, other) {
            (Use::Package(a), Use::Package(b)) => Rc::ptr_eq(a, b),
            (Use::Library(a), Use::Library(b)) => a == b,
            (Use::One(a, a_entry), Use::One(b, b_entry)) => (a, a_entry) == (b, b_entry),
            _ => matches!((self, other), (Use::Unknown, Use::Unknown)),
        }
    }
}

/// A body continues the region of its declaration in a copy of that scope.
#[derive(Clone, Default)]
pub struct Scope {
    pub parent: Option<Rc<Scope>>,
    /// The constructs whose names select from this scope.
    pub owners: SmallVec<[DeclId; 2]>,
    pub names: RefCell<FxHashMap<Symbol, SmallVec<[Entry; 2]>>>,
    pub uses: RefCell<Vec<Use>>,
    /// The names of libraries and design units, which any declaration hides.
    pub outer: RefCell<Vec<(Symbol, DeclId)>>,
}

impl Scope {
    pub fn chain(self: &Rc<Scope>) -> impl Iterator<Item = &Rc<Scope>> {
        std::iter::successors(Some(self), |scope| scope.parent.as_ref())
    }

    pub fn own(&self, name: Symbol) -> SmallVec<[Entry; 2]> {
        self.names.borrow().get(&name).cloned().unwrap_or_default()
    }

    /// A copy that later declarations do not change.
    pub fn snapshot(&self) -> Rc<Scope> {
        Rc::new(Scope { parent: self.parent.as_deref().map(Scope::snapshot), ..self.clone() })
    }
}

impl Analyser<'_> {
    /// Runs `work` in a new region, which starts as `scope`. The environment is restored afterwards.
    pub(super) fn in_scope<V>(
        &mut self,
        mut scope: Scope,
        owner: Option<DeclId>,
        work: impl FnOnce(&mut Self) -> V,
    ) -> V {
        scope.parent = Some(self.env.scope.clone());
        scope.owners.extend(owner);
        let scope = Rc::new(scope);
        self.forget_visibility(&scope);
        let value = self.nested(|a| {
            a.env.scope = scope.clone();
            a.env.parent = owner.or(a.env.parent);
            work(a)
        });
        self.forget_visibility(&scope);
        value
    }

    pub(super) fn in_region<V>(&mut self, owner: DeclId, work: impl FnOnce(&mut Self) -> V) -> V {
        self.in_scope(Scope::default(), Some(owner), work)
    }

    fn forget_visibility(&mut self, scope: &Scope) {
        if scope.uses.borrow().is_empty() && scope.outer.borrow().is_empty() {
            for name in scope.names.borrow().keys() {
                self.frame.visible.remove(name);
            }
        } else {
            self.frame.visible.clear();
        }
    }

    /// Keeps the present scope as the inside of `decl`.
    pub(super) fn keep_scope(&mut self, decl: DeclId) {
        self.state.scopes.insert(decl, self.env.scope.clone());
    }

    /// A copy of the inside of `decl`.
    pub(super) fn scope_of(&self, decl: DeclId) -> Scope {
        self.state.scopes.get(&decl).map(|scope| Scope::clone(scope)).unwrap_or_default()
    }

    pub(super) fn is_overloadable(&self, decl: DeclId) -> bool {
        match self.d[decl].kind {
            DeclKind::Subprogram(_) => true,
            DeclKind::Literal { ty, .. } => matches!(self.d[ty].kind, TypeKind::Enumeration(_)),
            _ => false,
        }
    }

    pub(super) fn profile(&self, decl: DeclId) -> Profile {
        match (&self.d[decl].kind, self.as_subprogram(decl)) {
            (_, Some(subprogram)) => (
                subprogram.result.map(|ty| self.base(ty)),
                subprogram.parameters.iter().map(|&parameter| self.base(self.d.object(parameter).ty)).collect(),
            ),
            (DeclKind::Literal { ty, .. }, _) => (Some(*ty), SmallVec::new()),
            _ => Profile::default(),
        }
    }

    /// The index of the first entry that is a homograph of `decl`.
    pub(super) fn homograph(&self, entries: &[Entry], decl: DeclId) -> Option<usize> {
        if entries.is_empty() {
            return None;
        }
        let own = self.outline(decl).profile;
        entries.iter().position(|entry| {
            let other = self.outline(entry.decl).profile;
            (own == other || own == 0 || other == 0)
                && (!self.is_overloadable(decl)
                    || !self.is_overloadable(entry.decl)
                    || self.profile(entry.decl) == self.profile(decl))
        })
    }

    pub(super) fn declare(&mut self, decl: DeclId) {
        let Decl { name, loc, .. } = self.d[decl];
        self.declare_as(Ident { symbol: name, loc }, Entry { decl, implicit: false });
    }

    /// Adds an entry that is known to have no homograph in the region.
    pub(super) fn insert(&mut self, name: Symbol, entry: Entry) {
        self.keep_outline(entry.decl);
        self.frame.visible.remove(&name);
        self.env.scope.names.borrow_mut().entry(name).or_default().push(entry);
    }

    pub(super) fn declare_as(&mut self, name: Ident, entry: Entry) {
        self.keep_outline(entry.decl);
        self.frame.visible.remove(&name.symbol);
        let scope = self.env.scope.clone();
        let mut names = scope.names.borrow_mut();
        let entries = names.entry(name.symbol).or_default();
        while let Some(index) = self.homograph(entries, entry.decl) {
            let old = entries[index];
            if entry.implicit || (old.decl == entry.decl && self.is_overloadable(old.decl)) {
                return;
            }
            if !old.implicit {
                let (result, parameters) = self.profile(entry.decl);
                if !parameters.iter().chain(&result).any(|&ty| self.is_error(ty)) {
                    let message = format!("`{}` is already declared in this region", name.symbol);
                    self.error_with(name.loc, message, self.d[old.decl].loc, "the other declaration");
                }
                return;
            }
            entries.remove(index);
        }
        entries.push(entry);
    }

    /// Makes the name of a library or a design unit visible.
    pub(super) fn declare_outer(&mut self, name: Symbol, decl: DeclId) {
        self.frame.visible.remove(&name);
        self.env.scope.outer.borrow_mut().push((name, decl));
    }

    pub(super) fn add_use(&mut self, clause: Use) {
        self.frame.visible.clear();
        self.env.scope.uses.borrow_mut().push(clause);
    }

    /// All that is directly visible by this name. Several entries that are not overloadable hide each other.
    pub(super) fn visible(&mut self, name: Symbol) -> Entries {
        if let Some(entries) = self.frame.visible.get(&name) {
            return entries.clone();
        }
        let entries: Entries = self.find_visible(name).into();
        self.frame.visible.insert(name, entries.clone());
        entries
    }

    fn find_visible(&mut self, name: Symbol) -> Vec<Entry> {
        let innermost = self.env.scope.clone();
        let mut found: Vec<Entry> = Vec::new();
        for scope in innermost.chain() {
            let inner = found.len();
            for &entry in scope.names.borrow().get(&name).into_iter().flatten() {
                if !self.is_overloadable(entry.decl) {
                    return if found.is_empty() { vec![entry] } else { found };
                }
                if self.homograph(&found[..inner], entry.decl).is_none() {
                    found.push(entry);
                }
            }
        }
        let outer = |scope: &Rc<Scope>| scope.outer.borrow().iter().rev().find(|entry| entry.0 == name).copied();
        let unit = if found.is_empty() { innermost.chain().find_map(outer).map(|entry| entry.1) } else { None };
        if let Some(decl) = unit.filter(|&decl| !matches!(self.d[decl].kind, DeclKind::Architecture(_))) {
            return vec![Entry { decl, implicit: false }];
        }
        let mut used = Vec::new();
        let mut libraries = Vec::new();
        for scope in innermost.chain() {
            for clause in scope.uses.borrow().iter() {
                match clause {
                    Use::Package(package) => used.extend(package.names.borrow().get(&name).into_iter().flatten()),
                    Use::One(used_name, entry) if *used_name == name => used.push(*entry),
                    Use::One(..) | Use::Unknown => {}
                    Use::Library(library) => libraries.push(*library),
                }
            }
        }
        self.merge_used(&mut found, used);
        if found.is_empty() {
            let unit = unit.or_else(|| {
                libraries
                    .into_iter()
                    .find_map(|library| self.primary_unit(library, name, Order::Earlier, Loc::default()))
            });
            found.extend(unit.map(|decl| Entry { decl, implicit: false }));
        }
        found
    }

    /// Adds the potentially visible entries that no homograph hides.
    fn merge_used(&self, found: &mut Vec<Entry>, mut used: Vec<Entry>) {
        let direct = found.len();
        used.sort_by_key(|entry| (entry.implicit, entry.decl));
        used.dedup_by_key(|entry| entry.decl);
        // Vendor tools let a package's function `min` stand, though TIME has such a unit.
        if self.relaxed()
            && used.len() > 1
            && !self.is_overloadable(used[0].decl)
            && self.d[used[0].decl].loc == Loc::default()
        {
            used.remove(0);
        }
        let mut profiles: FxHashSet<u32> = found.iter().map(|entry| self.outline(entry.decl).profile).collect();
        for entry in used {
            let rivals = if entry.implicit { found.len() } else { direct };
            let profile = self.outline(entry.decl).profile;
            let is_new = profiles.insert(profile) && !profiles.contains(&0);
            if is_new || self.homograph(&found[..rivals], entry.decl).is_none() {
                found.push(entry);
            }
        }
    }

    /// What a simple name denotes, or an error.
    pub(super) fn lookup(&mut self, name: Ident) -> Option<Entries> {
        if self.frame.hidden.contains(&name.symbol) {
            self.strict_error(name.loc, format!("`{}` cannot be used within its own declaration", name.symbol));
        }
        let entries = self.visible(name.symbol);
        if entries.is_empty() {
            return self.undeclared(name);
        }
        if entries.len() > 1 && entries.iter().any(|entry| !self.is_overloadable(entry.decl)) {
            let mut diagnostic =
                Diagnostic::error(format!("use clauses make several things named `{}` visible", name.symbol));
            for entry in entries.iter().take(4) {
                let (library, unit) = self.d.home(entry.decl);
                diagnostic = diagnostic.hint(format!("{library}.{unit} has {}", self.describe(entry.decl)));
            }
            self.report(name.loc, diagnostic);
            return None;
        }
        Some(entries)
    }

    /// Whether an error has left it unknown what is visible here.
    pub(super) fn is_blind(&self) -> bool {
        let is_unknown = |clause: &Use| matches!(clause, Use::Unknown);
        self.state.reports.has_errors()
            && self.env.scope.chain().any(|scope| scope.uses.borrow().iter().any(is_unknown))
    }

    /// After a clause or a declaration that has failed, keeps quiet about the names that it might have declared.
    pub(super) fn or_blind<V>(&mut self, outcome: Option<V>) {
        if outcome.is_none() {
            self.add_use(Use::Unknown);
        }
    }

    fn undeclared<V>(&mut self, name: Ident) -> Option<V> {
        if self.is_blind() {
            return None;
        }
        let mut names = Vec::new();
        for scope in self.env.scope.chain().filter(|_| self.wants_errors()) {
            names.extend(scope.names.borrow().keys().map(|name| name.as_str()));
            for clause in scope.uses.borrow().iter() {
                if let Use::Package(package) = clause {
                    names.extend(package.names.borrow().keys().map(|name| name.as_str()));
                }
            }
        }
        names.sort_unstable();
        let text = name.symbol.as_str();
        let diagnostic = Diagnostic::error(format!("`{text}` is not declared"));
        let diagnostic = match text {
            _ if self.state.libraries.exists(name.symbol) => diagnostic.hint(format!("add `library {text};`")),
            "std_logic" | "std_ulogic" | "std_logic_vector" => diagnostic.hint("add `use ieee.std_logic_1164.all;`"),
            "signed" | "unsigned" => diagnostic.hint("add `use ieee.numeric_std.all;`"),
            _ if text.len() > 3 => diagnostic.suggest(text, names),
            _ => diagnostic,
        };
        self.report(name.loc, diagnostic);
        None
    }

    /// What `name` denotes immediately within `scope`, which is the inside of `owner`; or an error.
    pub(super) fn select(&mut self, scope: &Scope, owner: DeclId, name: Ident) -> Option<Entries> {
        let entries = scope.own(name.symbol);
        if entries.is_empty() {
            let mut names: Vec<&str> = scope.names.borrow().keys().map(|name| name.as_str()).collect();
            names.sort_unstable();
            let message = format!("{} declares no `{}`", self.describe(owner), name.symbol);
            self.report(name.loc, Diagnostic::error(message).suggest(name.symbol.as_str(), names));
            return None;
        }
        Some(entries.as_slice().into())
    }

    /// The scope of `decl` if it encloses this place.
    pub(super) fn enclosing(&self, decl: DeclId) -> Option<Rc<Scope>> {
        self.env.scope.chain().find(|scope| scope.owners.contains(&decl)).cloned()
    }

    pub(super) fn use_clause(&mut self, name: &ast::Expr) {
        let outcome = self.make_visible(name);
        self.or_blind(outcome);
    }

    fn make_visible(&mut self, name: &ast::Expr) -> Option<()> {
        let (prefix, suffix) = match &name.kind {
            ast::ExprKind::All(prefix) => (prefix, None),
            ast::ExprKind::Selected(prefix, suffix) => (prefix, Some(*suffix)),
            _ => return self.refuse(name.loc, "a use clause needs a selected name, such as `work.my_package.all`"),
        };
        let is_container = |kind: &DeclKind| matches!(kind, DeclKind::Library | DeclKind::Package(_));
        let container = self.named(prefix, "a library or a package", is_container)?;
        let Some(suffix) = suffix else {
            let clause = match self.d[container].kind {
                DeclKind::Library => Use::Library(self.d[container].name),
                _ => Use::Package(self.package_scope(container, prefix.loc)?),
            };
            self.add_use(clause);
            return Some(());
        };
        for &entry in self.entries(name)?.iter() {
            self.add_use(Use::One(suffix.symbol, entry));
            if let DeclKind::Type(ty) = &self.d[entry.decl].kind
                && let Some(&ty) = ty.get().filter(|_| self.lenient())
            {
                for operation in self.operations_of(ty) {
                    self.add_use(Use::One(self.d[operation.decl].name, operation));
                }
            }
        }
        Some(())
    }

    /// The literals, units and predefined operations of a type, or the explicit declarations that override them.
    pub(super) fn operations_of(&self, ty: TypeId) -> Vec<Entry> {
        let operations = self.state.operations.get(&self.base(ty)).into_iter().flatten();
        let current = |&decl: &DeclId| {
            let home = self.d[decl].parent.and_then(|parent| self.state.scopes.get(&parent));
            let entries = home.map(|scope| scope.own(self.d[decl].name)).unwrap_or_default();
            self.homograph(&entries, decl).map_or(Entry { decl, implicit: true }, |index| entries[index])
        };
        operations.map(current).collect()
    }
}
