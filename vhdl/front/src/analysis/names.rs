//! What names of objects may be used for, and their static prefixes.

use rustc_hash::FxHashSet;

use super::Analyser;
use super::report::{class_name, mode_name};
use crate::syntax::ast;
use crate::tree::*;

/// The object that a name denotes all or part of, behind any aliases.
#[derive(Clone, Copy)]
pub struct Root {
    pub class: Class,
    /// `None` for what an access value designates.
    pub decl: Option<DeclId>,
    /// Of a port or parameter.
    pub mode: Option<Mode>,
    pub is_parameter: bool,
}

impl Analyser<'_> {
    pub(super) fn object_name(&self, decl: DeclId, loc: Loc) -> ExprId {
        let object = self.d.object(decl);
        self.new_expr(ExprKind::Object(decl), object.ty, loc, object.staticness)
    }

    fn prefix_of(&self, name: ExprId) -> Option<ExprId> {
        match self.d[name].kind {
            ExprKind::Field { record: prefix, .. }
            | ExprKind::Index { array: prefix, .. }
            | ExprKind::Slice { array: prefix, .. } => Some(prefix),
            _ => None,
        }
    }

    pub(super) fn root(&self, mut name: ExprId) -> Option<Root> {
        loop {
            name = match self.d[name].kind {
                ExprKind::Dereference(_) => {
                    return Some(Root { class: Class::Variable, decl: None, mode: None, is_parameter: false });
                }
                ExprKind::Object(decl) => {
                    let object = self.d.object(decl);
                    if let Origin::Alias(aliased) = object.origin {
                        aliased
                    } else {
                        let is_parameter = matches!(object.origin, Origin::Parameter(_));
                        return Some(Root { class: object.class, decl: Some(decl), mode: object.mode(), is_parameter });
                    }
                }
                _ => self.prefix_of(name)?,
            }
        }
    }

    pub(super) fn is_signal(&self, name: ExprId) -> bool {
        self.root(name).is_some_and(|root| root.class == Class::Signal)
    }

    /// Checks that `expr`, which was written as `syntax`, is the name of an object of a class.
    pub(super) fn expect_class(&mut self, syntax: &ast::Expr, expr: ExprId, class: Class) -> Option<Root> {
        let root = self.root(expr).filter(|_| !matches!(syntax.kind, ast::ExprKind::Parenthesized(_)));
        self.expect_root(root, expr, class)
    }

    pub(super) fn expect_root(&mut self, root: Option<Root>, expr: ExprId, class: Class) -> Option<Root> {
        let found = match root {
            Some(root) if root.class == class => return Some(root),
            _ if self.is_error(self.d[expr].ty) => return None,
            Some(Root { decl: Some(decl), .. }) => self.describe(decl),
            Some(_) => "a variable".into(),
            None => "an expression".into(),
        };
        self.refuse(self.d[expr].loc, format!("expected the name of a {}, found {found}", class_name(class)))
    }

    /// Notes that an expression is evaluated, and folds it.
    pub(super) fn read(&mut self, expr: ExprId) -> ExprId {
        if let Some(root @ Root { decl: Some(decl), .. }) = self.root(expr) {
            let loc = self.d[expr].loc;
            match root.mode {
                Some(Mode::Out) if self.vhdl2008() && !(root.is_parameter && root.class == Class::Signal) => {}
                Some(Mode::Out) => {
                    self.strict_error(loc, format!("{} has mode `out` and cannot be read", self.describe(decl)))
                }
                Some(Mode::Linkage) => {
                    self.error(loc, format!("{} has mode `linkage` and cannot be read", self.describe(decl)))
                }
                _ => {}
            }
            self.check_purity(root, loc);
            let elaborating =
                self.env.subprogram.is_none() && !self.env.default && self.env.parent == self.d[decl].parent;
            if elaborating && self.is_still_deferred(decl) {
                self.error(loc, format!("deferred {} has no value yet", self.describe(decl)));
            }
            if root.class == Class::Signal {
                self.frame.reads.push(expr);
                if matches!(root.mode, Some(Mode::Out | Mode::Buffer)) {
                    self.state.ports_read.insert(decl);
                }
            }
        }
        self.fold(expr)
    }

    pub(super) fn check_purity(&mut self, root: Root, loc: Loc) {
        if let (Some(function), Some(decl)) = (self.env.pure_function, root.decl)
            && root.class != Class::Constant
            && !self.ancestry(decl).any(|outer| outer == function)
        {
            self.strict_error(
                loc,
                format!(
                    "pure {} cannot use {}, which is declared outside it",
                    self.describe(function),
                    self.describe(decl)
                ),
            );
        }
    }

    /// Notes that an object is assigned, here or by a procedure.
    pub(super) fn write(&mut self, name: ExprId, root: Root) {
        let loc = self.d[name].loc;
        let Some(decl) = root.decl else { return };
        if let Some(mode @ (Mode::In | Mode::Linkage)) = root.mode {
            self.error(loc, format!("{} has mode {} and cannot be assigned", self.describe(decl), mode_name(mode)));
        }
        self.check_purity(root, loc);
        if root.class != Class::Signal || root.is_parameter {
            return;
        }
        if matches!(self.d.object(decl).origin, Origin::Implicit { .. } | Origin::Guard { .. }) {
            self.error(loc, "an implicit signal cannot be assigned");
        } else if self.env.process.is_none() {
            self.error(
                loc,
                format!("a subprogram outside a process can assign only its parameters, not {}", self.describe(decl)),
            );
        } else if self.env.passive {
            self.error(loc, "a process in an entity must be passive: it cannot assign a signal");
        }
        self.frame.drivers.push(name);
    }

    fn is_static_step(&self, name: ExprId) -> bool {
        Staticness::Dynamic
            != match &self.d[name].kind {
                ExprKind::Index { indexes, .. } => self.staticness(indexes.iter().copied()),
                ExprKind::Slice { range, .. } => self.range_staticness(range),
                ExprKind::Object(_) | ExprKind::Field { .. } | ExprKind::Error => Staticness::Local,
                _ => Staticness::Dynamic,
            }
    }

    /// A name and its prefixes.
    pub(super) fn steps(&self, name: ExprId) -> impl Iterator<Item = ExprId> {
        std::iter::successors(Some(name), |&name| self.prefix_of(name))
    }

    pub(super) fn is_static_name(&self, name: ExprId) -> bool {
        self.steps(name).all(|step| self.is_static_step(step))
    }

    pub(super) fn is_locally_static_name(&self, name: ExprId) -> bool {
        self.steps(name).all(|step| match &self.d[step].kind {
            ExprKind::Index { indexes, .. } => self.staticness(indexes.iter().copied()) == Staticness::Local,
            ExprKind::Slice { range, .. } => self.range_staticness(range) == Staticness::Local,
            _ => true,
        })
    }

    /// In a subprogram, a name may depend on the parameters, as other tools allow.
    pub(super) fn check_static_name(&mut self, name: ExprId, what: &str) {
        if !self.is_static_name(name) && self.env.subprogram.is_none() {
            self.error(self.d[name].loc, format!("{what} must be a static name"));
        }
    }

    /// A readable static signal name.
    pub(super) fn signal_name(&mut self, syntax: &ast::Expr, what: &str) -> ExprId {
        let name = self.resolve_any(syntax);
        if self.expect_class(syntax, name, Class::Signal).is_some() {
            self.check_static_name(name, what);
            self.read(name);
        }
        name
    }

    fn longest_static_prefix(&self, name: ExprId) -> ExprId {
        let last_dynamic = self.steps(name).filter(|&step| !self.is_static_step(step)).last();
        last_dynamic.and_then(|step| self.prefix_of(step)).unwrap_or(name)
    }

    /// The longest static prefixes of signal names, each whole signal once.
    pub(super) fn static_prefixes(&self, names: impl IntoIterator<Item = ExprId>) -> Vec<ExprId> {
        let mut prefixes: Vec<ExprId> = names.into_iter().map(|name| self.longest_static_prefix(name)).collect();
        let object = |name: ExprId| if let ExprKind::Object(decl) = self.d[name].kind { Some(decl) } else { None };
        let mut whole = FxHashSet::default();
        prefixes.retain(|&name| object(name).is_none_or(|decl| whole.insert(decl)));
        let is_covered = |name| self.steps(name).skip(1).filter_map(object).any(|decl| whole.contains(&decl));
        let mut parts = FxHashSet::default();
        prefixes.retain(|&name| !is_covered(name) && self.name_key(name).is_none_or(|key| parts.insert(key)));
        prefixes
    }

    /// Equal for names that select the same fields and literal indexes.
    pub(super) fn name_key(&self, name: ExprId) -> Option<Vec<i64>> {
        let mut key = Vec::new();
        for step in self.steps(name) {
            match &self.d[step].kind {
                ExprKind::Object(decl) => key.push(decl.0.into()),
                ExprKind::Field { field, .. } => key.push((*field).into()),
                ExprKind::Index { indexes, .. } => {
                    for &index in indexes.iter().rev() {
                        key.push(self.integer_literal(index)?);
                    }
                }
                _ => return None,
            }
        }
        Some(key)
    }

    /// As [`Self::static_prefixes`], in terms of what exists when a process is elaborated.
    pub(super) fn process_signals(&self, names: Vec<ExprId>) -> Vec<ExprId> {
        let outside_subprograms = |mut name: ExprId| loop {
            let ExprKind::Object(decl) = self.d[self.steps(name).last()?].kind else { return None };
            match self.d.object(decl).origin {
                Origin::Alias(aliased) if self.is_in_subprogram(decl) => name = aliased,
                Origin::Parameter(_) => return None,
                _ => return Some(name),
            }
        };
        self.static_prefixes(names.into_iter().filter_map(outside_subprograms))
    }

    /// The signals that the present process reads, itself or in the subprograms that it calls.
    pub(super) fn all_reads(&mut self) -> Vec<ExprId> {
        let (mut reads, mut pending) = (self.frame.reads.clone(), self.frame.callees.clone());
        let mut seen = FxHashSet::default();
        while let Some(callee) = pending.pop() {
            if !seen.insert(callee) {
                continue;
            } else if !self.may_be_native(callee) {
                // The body of its package may be in a later file.
                self.load_bodies_around(callee);
            }
            if let Some((more, callees)) = self.state.effects.get(&callee) {
                reads.extend(more);
                pending.extend(callees);
            }
        }
        reads
    }

    /// Runs `work`, and returns the signals that it reads.
    pub(super) fn sensing<V>(&mut self, work: impl FnOnce(&mut Self) -> V) -> (V, Vec<ExprId>) {
        let start = self.frame.reads.len();
        let value = work(self);
        (value, self.static_prefixes(self.frame.reads[start..].iter().copied()))
    }

    /// The names in a target, which may be an aggregate.
    pub(super) fn target_names(&self, target: ExprId, names: &mut Vec<ExprId>) {
        match &self.d[target].kind {
            ExprKind::RecordAggregate(fields) => fields.iter().for_each(|&field| self.target_names(field, names)),
            ExprKind::ArrayAggregate(aggregate) => {
                let named = aggregate.named.iter().map(|(_, element)| element);
                aggregate.positional.iter().chain(named).for_each(|element| self.target_names(element.value, names));
            }
            _ => names.push(target),
        }
    }
}
