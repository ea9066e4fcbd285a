//! Errors and warnings.

use faum_kernel::Diagnostic;
use rustc_hash::FxHashSet;

use super::{Analyser, ERROR};
use crate::tree::*;

const MAX_REPORTS: usize = 50;

#[derive(Default)]
pub struct Reports {
    errors: Vec<(Loc, Diagnostic)>,
    pub warnings: Vec<Diagnostic>,
    /// A place gets one error or warning, however often it is analysed.
    places: FxHashSet<(Loc, bool)>,
    /// Of all errors, shown or not.
    count: usize,
}

impl Reports {
    pub fn add(&mut self, loc: Loc, diagnostic: Diagnostic) {
        let warning = diagnostic.is_warning();
        self.count += usize::from(!warning);
        let shown = if warning { self.warnings.len() } else { self.errors.len() };
        if shown < MAX_REPORTS && self.places.insert((loc, warning)) {
            if warning { self.warnings.push(diagnostic) } else { self.errors.push((loc, diagnostic)) }
        }
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// In the order of the text.
    pub fn take_errors(&mut self) -> Vec<Diagnostic> {
        let mut errors = std::mem::take(&mut self.errors);
        for (loc, _) in &errors {
            self.places.remove(&(*loc, false));
        }
        errors.sort_by_key(|(loc, _)| loc.start);
        errors.into_iter().map(|(_, diagnostic)| diagnostic).collect()
    }
}

impl Analyser<'_> {
    pub(super) fn report(&mut self, loc: Loc, diagnostic: Diagnostic) {
        let span = (loc != Loc::default()).then(|| self.d.span(loc));
        self.state.reports.add(loc, diagnostic.at(span));
    }

    pub(super) fn error(&mut self, loc: Loc, message: impl Into<String>) {
        self.report(loc, Diagnostic::error(message));
    }

    pub(super) fn warning(&mut self, loc: Loc, message: impl Into<String>) {
        self.report(loc, Diagnostic::warning(message));
    }

    /// Reports an error, and returns what stands for the faulty expression.
    pub(super) fn wrong(&mut self, loc: Loc, message: impl Into<String>) -> ExprId {
        self.error(loc, message);
        ERROR
    }

    /// Reports an error, and returns nothing.
    pub(super) fn refuse<V>(&mut self, loc: Loc, message: impl Into<String>) -> Option<V> {
        self.error(loc, message);
        None
    }

    /// An error that also shows another place.
    pub(super) fn error_with(&mut self, loc: Loc, message: impl Into<String>, other: Loc, label: &str) {
        let diagnostic = Diagnostic::error(message);
        let known = other != Loc::default();
        self.report(loc, if known { diagnostic.related(self.d.span(other), label) } else { diagnostic });
    }

    /// Breaks a rule that vendor tools do not enforce.
    pub(super) fn strict_error(&mut self, loc: Loc, message: impl Into<String>) {
        if !self.relaxed() && self.env.instance_depth == 0 {
            self.report(loc, Diagnostic::error(message).hint("`--relaxed` accepts this"));
        }
    }

    /// A failure that is certain if this place is ever elaborated or executed.
    pub(super) fn violation(&mut self, loc: Loc, message: impl Into<String>) {
        if self.env.instance_depth == 0 && !self.env.built_in {
            let certain = !self.env.conditional && !self.relaxed();
            self.report(loc, if certain { Diagnostic::error(message) } else { Diagnostic::warning(message) });
        }
    }

    pub(super) fn error_count(&self) -> usize {
        self.state.reports.count
    }

    /// Whether more errors would be shown, and so are worth a costly message.
    pub(super) fn wants_errors(&self) -> bool {
        self.state.reports.errors.len() < MAX_REPORTS
    }

    /// Such as "signal `clock`".
    pub(super) fn describe(&self, decl: DeclId) -> String {
        let noun = match &self.d[decl].kind {
            DeclKind::Object(object) => match object.origin {
                Origin::Generic => "generic",
                Origin::Port(_) => "port",
                Origin::Parameter(_) => "parameter",
                Origin::LoopParameter => "loop parameter",
                Origin::GenerateParameter => "generate parameter",
                _ => class_name(object.class),
            },
            DeclKind::Type(_) => "type",
            DeclKind::Subprogram(_) if self.as_subprogram(decl).is_some_and(|s| s.result.is_none()) => "procedure",
            DeclKind::Subprogram(_) => "function",
            DeclKind::Package(_) => "package",
            DeclKind::Library => "library",
            DeclKind::Entity(_) => "entity",
            DeclKind::Architecture(_) => "architecture",
            DeclKind::Configuration(_) => "configuration",
            DeclKind::Component(_) => "component",
            DeclKind::Label(_) => "label",
            DeclKind::Literal { .. } => "literal",
            DeclKind::Attribute(_) => "attribute",
            _ if self.state.contexts.contains_key(&decl) => "context",
            _ => "group",
        };
        format!("{noun} `{}`", self.d[decl].name)
    }

    /// Such as "`integer`".
    pub(super) fn type_name(&self, ty: TypeId) -> String {
        format!("`{}`", self.d[ty].name)
    }
}

pub(super) fn class_name(class: Class) -> &'static str {
    match class {
        Class::Constant => "constant",
        Class::Signal => "signal",
        Class::Variable => "variable",
        Class::File => "file",
    }
}

pub(super) fn mode_name(mode: Mode) -> &'static str {
    match mode {
        Mode::In => "`in`",
        Mode::Out => "`out`",
        Mode::InOut => "`inout`",
        Mode::Buffer => "`buffer`",
        Mode::Linkage => "`linkage`",
    }
}
