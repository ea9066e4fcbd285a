//! Overload resolution and calls.

use faum_kernel::Diagnostic;
use smallvec::SmallVec;

use super::association::{Part, formal_part};
use super::expression::Want;
use super::meaning::{How, Meaning, Reading, Readings};
use super::scope::Entry;
use super::{Analyser, ERROR};
use crate::syntax::ast::{self, Ident};
use crate::tree::*;

const MAX_CANDIDATES_SHOWN: usize = 6;

/// The meanings of the actuals of a call; `None` for `open`.
type Actuals = SmallVec<[Option<Meaning>; 4]>;

impl Argument {
    pub(super) fn plain(actual: ExprId) -> Argument {
        Argument { actual, to_formal: None, to_actual: None }
    }
}

impl<'d> Analyser<'d> {
    /// A subprogram with unbound generics can be called only from within.
    pub(super) fn callable(&self, decl: DeclId) -> Option<&'d Subprogram> {
        let is_template = !self.state.templates.is_empty() && self.state.templates.contains_key(&decl);
        self.as_subprogram(decl).filter(|_| !is_template || self.enclosing(decl).is_some())
    }

    /// `None` if one has an error.
    fn actuals(&mut self, arguments: &[ast::Association]) -> Option<Actuals> {
        let mut actual = |argument: &ast::Association| match argument.actual.kind {
            ast::ExprKind::Open => None,
            ast::ExprKind::Range(..) | ast::ExprKind::Constrained(..) => {
                Some(Meaning::Range(self.wrong_range(argument.actual.loc)))
            }
            _ => Some(self.meaning(&argument.actual)),
        };
        let actuals: Actuals = arguments.iter().map(&mut actual).collect();
        (!actuals.iter().any(|actual| matches!(actual, Some(Meaning::Error)))).then_some(actuals)
    }

    /// The cost of the implicit conversions if a subprogram takes these arguments.
    fn match_call(&mut self, parameters: &[DeclId], arguments: &[ast::Association], actuals: &Actuals) -> Option<u32> {
        let mut cost = 0u32;
        let mut given: SmallVec<[usize; 8]> = SmallVec::new();
        for (position, (argument, actual)) in arguments.iter().zip(actuals).enumerate() {
            let (index, whole) = match &argument.formal {
                None => (position, true),
                Some(formal) => {
                    let find = |name| parameters.iter().position(|&parameter| self.d[parameter].name == name);
                    (formal_part(formal, find)?.0, matches!(formal.kind, ast::ExprKind::Name(_)))
                }
            };
            let ty = self.d.object(*parameters.get(index)?).ty;
            if whole && argument.formal.is_some() && given.contains(&index) {
                return None;
            } else if let Some(actual) = actual {
                let is_indexed = |formal: &ast::Expr| match &formal.kind {
                    ast::ExprKind::Apply(prefix, _) => {
                        matches!(prefix.kind, ast::ExprKind::Name(name) if name == self.d[parameters[index]].name)
                    }
                    _ => false,
                };
                let part = argument.formal.as_ref().filter(|formal| is_indexed(formal)).map(|_| self.element(ty));
                cost = cost.saturating_add(match part {
                    // An element or a slice.
                    Some(element) => self.fit(actual, element?).or_else(|| self.fit(actual, ty))?,
                    None if whole => self.fit(actual, ty)?,
                    None => 0,
                });
                given.push(index);
            }
        }
        let is_supplied = |(index, &parameter): (usize, &DeclId)| {
            given.contains(&index) || self.d.object(parameter).value().is_some()
        };
        parameters.iter().enumerate().all(is_supplied).then_some(cost)
    }

    /// The functions that take these arguments. `None` if an argument has an error.
    pub(super) fn call_readings(
        &mut self,
        entries: &[Entry],
        object: Option<ExprId>,
        arguments: &[ast::Association],
    ) -> Option<Readings> {
        let actuals = self.actuals(arguments)?;
        let demand = self.demand(arguments, &actuals);
        let mut readings = Readings::new();
        for entry in entries {
            if self.outline(entry.decl).meets(&demand)
                && let Some(Subprogram { parameters, result: Some(ty), .. }) = self.callable(entry.decl)
                && let Some(cost) = self.match_call(parameters, arguments, &actuals)
            {
                readings.push(Reading { ty: *ty, cost, how: How::Call(entry.decl, object) });
            }
        }
        Some(readings)
    }

    fn signature_text(&self, decl: DeclId) -> String {
        let name = |ty: TypeId| self.d[ty].name.as_str();
        let (mut parameters, result) = match (self.as_subprogram(decl), &self.d[decl].kind) {
            (Some(subprogram), _) => {
                let types: Vec<&str> =
                    subprogram.parameters.iter().map(|&parameter| name(self.d.object(parameter).ty)).collect();
                (types.join(", "), subprogram.result)
            }
            (_, DeclKind::Literal { ty, .. }) => (String::new(), Some(*ty)),
            _ => (String::new(), None),
        };
        if let Some(result) = result {
            parameters = format!("{parameters} return {}", name(result));
        }
        let (library, unit) = self.d.home(decl);
        format!("{} [{}] of {library}.{unit}", self.d[decl].name, parameters.trim_start())
    }

    fn with_candidates(&self, diagnostic: Diagnostic, candidates: &[DeclId], verb: &str) -> Diagnostic {
        let shown = candidates.iter().take(MAX_CANDIDATES_SHOWN);
        let diagnostic = shown
            .fold(diagnostic, |diagnostic, &decl| diagnostic.hint(format!("{verb} {}", self.signature_text(decl))));
        match candidates.len().saturating_sub(MAX_CANDIDATES_SHOWN) {
            0 => diagnostic,
            more => diagnostic.hint(format!("and {more} more")),
        }
    }

    pub(super) fn ambiguous(&mut self, loc: Loc, candidates: &[DeclId]) {
        let diagnostic = self.with_candidates(Diagnostic::error("this is ambiguous"), candidates, "it could be");
        self.report(loc, diagnostic);
    }

    /// Explains why no function or no procedure of this name takes the arguments.
    pub(super) fn no_overload(
        &mut self,
        name: Ident,
        entries: &[Entry],
        arguments: &[ast::Association],
        function: bool,
        loc: Loc,
    ) {
        if self.is_blind() {
            return;
        }
        let noun = if function { "function" } else { "procedure" };
        let is_candidate =
            |&decl: &DeclId| self.callable(decl).is_some_and(|subprogram| subprogram.result.is_some() == function);
        let candidates: Vec<DeclId> = entries.iter().map(|entry| entry.decl).filter(is_candidate).collect();
        let operator = name.symbol.as_str().starts_with('"');
        let errors = self.error_count();
        match (&candidates[..], entries.first()) {
            ([], Some(first)) if self.state.templates.contains_key(&first.decl) => {
                self.error(
                    name.loc,
                    format!("{} has generics, so only an instance of it can be called", self.describe(first.decl)),
                );
            }
            ([], Some(first)) => {
                self.error(name.loc, format!("expected a {noun}, found {}", self.describe(first.decl)))
            }
            ([only], _) if !operator => drop(self.arguments(*only, arguments, loc)),
            _ => {}
        }
        if self.error_count() > errors {
            return;
        }
        let actuals = self.actuals(arguments).unwrap_or_default();
        let show =
            |actual: &Option<Meaning>| actual.as_ref().map_or("`open`".into(), |actual| self.show_meaning(actual));
        let given = match actuals.iter().map(show).collect::<Vec<String>>() {
            given if given.is_empty() => "no arguments".into(),
            given => given.join(" and "),
        };
        let diagnostic = match operator {
            true => Diagnostic::error(format!("no visible operator {} takes {given}", name.symbol)),
            false => {
                let diagnostic = Diagnostic::error(format!("no visible {noun} `{}` takes {given}", name.symbol));
                self.with_candidates(diagnostic, &candidates, "there is")
            }
        };
        self.report(name.loc, diagnostic);
    }

    /// An argument for each parameter.
    pub(super) fn arguments(&mut self, callee: DeclId, arguments: &[ast::Association], loc: Loc) -> Vec<Argument> {
        let Some(subprogram) = self.as_subprogram(callee) else { return Vec::new() };
        let names: SmallVec<[_; 8]> = subprogram.parameters.iter().map(|&parameter| self.d[parameter].name).collect();
        let associations = self.associate(&names, arguments, callee, "parameter");
        let folds = subprogram.builtin.is_some() && subprogram.result.is_some();
        let argument = |(&parameter, parts): (&DeclId, SmallVec<[Part; 1]>)| {
            let object = self.d.object(parameter);
            match &parts[..] {
                // The operands of a predefined function may leave their base type until it is folded.
                [part] if part.is_plain() && folds && object.class == Class::Constant => {
                    let actual = self.resolve(part.actual, Want::of(object.ty));
                    Argument::plain(self.read(actual))
                }
                [part] if part.name.is_none() && !part.is_open() => self.argument(parameter, Want::of(object.ty), part),
                _ if parts.iter().all(Part::is_open) => Argument::plain(object.value().unwrap_or_else(|| {
                    self.wrong(
                        loc,
                        format!(
                            "{} of {} has no actual and no default",
                            self.describe(parameter),
                            self.describe(callee)
                        ),
                    )
                })),
                _ => Argument::plain(self.individually(parameter, &parts, |a, name, part| {
                    let argument = a.argument(parameter, Want { bounded: true, ..Want::of(a.d[name].ty) }, part);
                    if argument.to_formal.is_some() || argument.to_actual.is_some() {
                        a.error(part.actual.loc, "a conversion of a part of a parameter is not supported");
                    }
                    argument.actual
                })),
            }
        };
        subprogram.parameters.iter().zip(associations).map(argument).collect()
    }

    fn argument(&mut self, parameter: DeclId, want: Want, part: &Part) -> Argument {
        let object = self.d.object(parameter);
        let mode = object.mode().unwrap_or(Mode::In);
        if object.class == Class::Constant {
            return Argument::plain(self.input(want, part));
        }
        let mut argument = self.connection(want, mode, part);
        let name = argument.actual;
        let converted = argument.to_formal.is_some() || argument.to_actual.is_some();
        let root = if converted {
            self.expect_root(self.root(name), name, object.class)
        } else {
            self.expect_class(part.actual, name, object.class)
        };
        let Some(root) = root else { return Argument::plain(ERROR) };
        if converted && object.class != Class::Variable {
            self.error(
                part.actual.loc,
                format!("{} is not a variable, so it cannot have a conversion", self.describe(parameter)),
            );
        }
        if object.class == Class::Signal && !self.relaxed() {
            self.check_static_name(name, "the actual of a signal parameter");
        }
        if object.class == Class::File {
            self.check_purity(root, part.actual.loc);
            return argument;
        }
        if mode != Mode::Out {
            self.read(name);
        }
        if mode != Mode::In {
            self.write(name, root);
        } else if converted {
            argument = Argument::plain(self.resolve(part.actual, want));
        }
        argument
    }

    /// What a call of `decl` runs: a generic subprogram stands for its actual.
    pub(super) fn callee(&self, decl: DeclId) -> DeclId {
        self.as_subprogram(decl).and_then(|subprogram| subprogram.actual).map_or(decl, |actual| actual.subprogram)
    }

    /// The variable of an alias of a method, or of a generic subprogram that stands for one.
    fn method_object(&self, decl: DeclId) -> Option<ExprId> {
        self.as_subprogram(decl)?.actual.and_then(|actual| actual.object)
    }

    pub(super) fn function_call(
        &mut self,
        decl: DeclId,
        object: Option<ExprId>,
        args: Vec<Argument>,
        loc: Loc,
    ) -> ExprId {
        let Some(Subprogram { result: Some(ty), pure, .. }) = self.as_subprogram(decl) else { return ERROR };
        let subprogram = self.callee(decl);
        let builtin = self.d.subprogram(subprogram).builtin;
        let object = object.or(self.method_object(decl));
        // The object of a method is checked as a name. NOW was pure in VHDL-2002, and tools have left it so.
        let excused = object.is_some() || (builtin == Some(Builtin::Now) && self.vhdl2008());
        if let Some(caller) = self.env.pure_function.filter(|_| !pure && !excused) {
            self.strict_error(
                loc,
                format!("pure {} cannot call impure {}", self.describe(caller), self.describe(decl)),
            );
        }
        if let Some(object) = object {
            self.read(object);
        }
        let operands = args.iter().map(|argument| argument.actual);
        let staticness =
            if *pure && object.is_none() { self.staticness(operands.clone()) } else { Staticness::Dynamic };
        let Some(op) = builtin else {
            self.frame.callees.push(subprogram);
            let latest = match staticness {
                Staticness::Dynamic => staticness,
                _ if self.is_in_subprogram(subprogram) => Staticness::Dynamic,
                Staticness::Local
                    if self.vhdl2008() && self.d.home(subprogram).0.as_str() == "ieee" && !self.is_float(*ty) =>
                {
                    staticness
                }
                _ => Staticness::Global,
            };
            return self.new_expr(ExprKind::Call(Call { subprogram, object, args }), *ty, loc, latest);
        };
        let args: Vec<ExprId> = operands.collect();
        let scalars = args.iter().all(|&operand| self.literal(operand).is_some());
        let call = self.new_expr(ExprKind::Builtin { op, args: args.clone() }, *ty, loc, staticness);
        let folded = self.fold(call);
        if folded != call {
            return folded;
        }
        if scalars
            && matches!(
                op,
                Builtin::Add
                    | Builtin::Subtract
                    | Builtin::Multiply
                    | Builtin::Divide
                    | Builtin::Mod
                    | Builtin::Rem
                    | Builtin::Power
            )
        {
            let divides = matches!(op, Builtin::Divide | Builtin::Mod | Builtin::Rem);
            self.violation(
                loc,
                if divides { "this divides by zero" } else { "the result of this operation cannot be represented" },
            );
        }
        let representable: Vec<ExprId> = args.iter().map(|&operand| self.representable(operand)).collect();
        if representable == args {
            call
        } else {
            self.new_expr(ExprKind::Builtin { op, args: representable }, *ty, loc, staticness)
        }
    }

    pub(super) fn procedure_call(&mut self, syntax: &ast::Expr) -> Option<StatementKind> {
        let (name, arguments) = match &syntax.kind {
            ast::ExprKind::Apply(name, arguments) => (&**name, &arguments[..]),
            _ => (syntax, &[][..]),
        };
        let (entries, object) = match self.meaning(name) {
            Meaning::Overloaded(entries, object) => (entries, object),
            Meaning::Error => return None,
            meaning => {
                return self.refuse(name.loc, format!("expected a procedure, found {}", self.show_meaning(&meaning)));
            }
        };
        let actuals = self.actuals(arguments)?;
        let demand = self.demand(arguments, &actuals);
        let mut matches = Vec::new();
        for entry in entries.iter() {
            if self.outline(entry.decl).meets(&demand)
                && let Some(Subprogram { parameters, result: None, .. }) = self.callable(entry.decl)
            {
                matches.extend(self.match_call(parameters, arguments, &actuals).map(|cost| (cost, entry.decl)));
            }
        }
        let least = matches.iter().map(|(cost, _)| *cost).min();
        let best: Vec<DeclId> =
            matches.iter().filter(|(cost, _)| Some(*cost) == least).map(|(_, decl)| *decl).collect();
        let [decl] = best[..] else {
            if best.is_empty() {
                self.no_overload(
                    Ident { symbol: self.d[entries[0].decl].name, loc: name.loc },
                    &entries,
                    arguments,
                    false,
                    syntax.loc,
                );
            } else {
                self.ambiguous(syntax.loc, &best);
            }
            return None;
        };
        let args = self.arguments(decl, arguments, syntax.loc);
        let object = object.or(self.method_object(decl));
        if let Some(object) = object {
            self.read(object);
        }
        let subprogram = self.callee(decl);
        let converts = args.iter().any(|argument| argument.to_formal.is_some() || argument.to_actual.is_some());
        if let Some(op) = self.d.subprogram(subprogram).builtin.filter(|_| !converts) {
            return Some(StatementKind::Builtin { op, args: args.iter().map(|argument| argument.actual).collect() });
        }
        if self.d.subprogram(subprogram).body.get().is_some_and(|body| body.waits) {
            self.check_may_wait(syntax.loc, &format!("call {}, which waits", self.describe(decl)));
        }
        self.frame.callees.push(subprogram);
        if !self.frame.calls.contains(&subprogram) {
            self.frame.calls.push(subprogram);
        }
        Some(StatementKind::Call(Call { subprogram, object, args }))
    }

    /// The entries whose profile a signature describes.
    pub(super) fn matching_signature(&mut self, entries: &[Entry], signature: &ast::Signature) -> Option<Entry> {
        let mut base = |mark: &ast::Expr| {
            let ty = self.type_mark(mark);
            self.base(ty)
        };
        let profile = (
            signature.result.as_ref().map(&mut base),
            signature.parameters.iter().map(&mut base).collect::<SmallVec<_>>(),
        );
        let found =
            entries.iter().find(|entry| self.is_overloadable(entry.decl) && self.profile(entry.decl) == profile);
        if found.is_none() && !profile.1.iter().chain(&profile.0).any(|&ty| self.is_error(ty)) {
            let decls: Vec<DeclId> =
                entries.iter().map(|entry| entry.decl).filter(|&decl| self.is_overloadable(decl)).collect();
            let diagnostic = Diagnostic::error("no subprogram or enumeration literal of this name has this signature");
            self.report(signature.loc, self.with_candidates(diagnostic, &decls, "there is"));
        }
        found.copied()
    }
}
