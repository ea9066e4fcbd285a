//! Assignments of variables and signals.

use super::Analyser;
use super::expression::Want;
use crate::Symbol;
use crate::syntax::ast::{self, Mechanism, Values};
use crate::tree::*;

#[derive(Clone, Copy)]
struct Target {
    expr: ExprId,
    /// Whether its signals are guarded; `None` for a parameter, whose actual may be.
    guarded: Option<bool>,
}

impl Analyser<'_> {
    pub(super) fn check_delay(&mut self, time: ExprId) {
        if self.integer_literal(time).is_some_and(|time| time < 0) {
            self.violation(self.d[time].loc, "this time is negative");
        }
    }

    /// `None` is an assignment that does nothing, or one with an error.
    pub(super) fn assignment(&mut self, syntax: &ast::Assignment, concurrent: bool, loc: Loc) -> Option<StatementKind> {
        let target = self.target(syntax)?;
        let reject = if let Mechanism::Inertial(Some(reject)) = &syntax.mechanism {
            Some(self.value(reject, self.std.time))
        } else {
            None
        };
        let assign = |a: &mut Self, waveform: &ast::Waveform| {
            let kind = a.simple_assignment(target, &syntax.mechanism, reject, waveform, concurrent);
            Vec::from_iter(kind.map(|kind| Statement { kind, loc }))
        };
        let kind = match &syntax.values {
            Values::Selected { selector, matching, arms } => Some(self.case(selector, *matching, arms, loc, assign)),
            Values::Conditional(waveforms) => {
                let (mut branches, mut otherwise) = (Vec::new(), Vec::new());
                for (waveform, condition) in waveforms {
                    let body = assign(self, waveform);
                    match condition {
                        Some(condition) => branches.push((self.condition(condition), body)),
                        None => otherwise = body,
                    }
                }
                if branches.is_empty() {
                    otherwise.pop().map(|only| only.kind)
                } else {
                    Some(StatementKind::If { branches, otherwise })
                }
            }
        };
        let guarded_target = target.guarded == Some(true);
        if !syntax.guarded {
            if concurrent && guarded_target {
                self.error(syntax.target.loc, "a concurrent assignment to a guarded signal must be `guarded`");
            }
            return kind;
        }
        let branches = vec![(self.guard(loc)?, Vec::from_iter(kind.map(|kind| Statement { kind, loc })))];
        let disconnect =
            guarded_target.then_some(Statement { kind: StatementKind::Disconnect { target: target.expr }, loc });
        Some(StatementKind::If { branches, otherwise: Vec::from_iter(disconnect) })
    }

    fn guard(&mut self, loc: Loc) -> Option<ExprId> {
        let is_guard = |a: &Self, decl| {
            a.as_object(decl)
                .is_some_and(|object| object.class == Class::Signal && a.same_type(object.ty, a.std.boolean))
        };
        match self.visible(Symbol::new("guard")).first() {
            Some(entry) if is_guard(self, entry.decl) => Some(self.read(self.object_name(entry.decl, loc))),
            _ => self.refuse(loc, "a guarded assignment needs a guarded block, or a boolean signal named `guard`"),
        }
    }

    fn target(&mut self, syntax: &ast::Assignment) -> Option<Target> {
        let class = if matches!(syntax.mechanism, Mechanism::Variable) { Class::Variable } else { Class::Signal };
        let forces = matches!(syntax.mechanism, Mechanism::Force(_) | Mechanism::Release(_));
        let loc = syntax.target.loc;
        let aggregate = matches!(syntax.target.kind, ast::ExprKind::Aggregate(_));
        let expr = match &syntax.target.kind {
            ast::ExprKind::Parenthesized(_) => return self.refuse(loc, "a target cannot stand in parentheses"),
            _ if aggregate && forces => return self.refuse(loc, "an aggregate cannot be forced or released"),
            _ if aggregate => self.aggregate_target(syntax)?,
            _ => self.resolve_any(&syntax.target),
        };
        let mut names = Vec::new();
        self.target_names(expr, &mut names);
        let mut target = Target { expr, guarded: None };
        let mut keys: Vec<Vec<i64>> = Vec::new();
        for (index, &name) in names.iter().enumerate() {
            let root = self.expect_root(self.root(name), name, class)?;
            let loc = self.d[name].loc;
            if !forces {
                self.write(name, root);
            }
            let guarded = root.decl.filter(|_| !root.is_parameter).map(|decl| self.d.object(decl).guarded.is_some());
            if index > 0 && guarded.zip(target.guarded).is_some_and(|(a, b)| a != b) {
                self.error(loc, "the signals of a target must all be guarded, or none");
            }
            target = Target { expr, guarded };
            if !aggregate {
                continue;
            } else if !self.is_locally_static_name(name) {
                self.strict_error(loc, "a name in an aggregate target must be locally static");
            } else if let Some(key) = self.name_key(name) {
                if keys.iter().any(|other| other.ends_with(&key) || key.ends_with(other)) {
                    self.error(loc, "this is assigned twice by the same aggregate");
                }
                keys.push(key);
            }
        }
        if self.is_protected(self.d[expr].ty) {
            return self.refuse(loc, "a variable of a protected type cannot be assigned");
        }
        Some(target)
    }

    /// The type of an aggregate target is that of what is assigned to it.
    fn aggregate_target(&mut self, syntax: &ast::Assignment) -> Option<ExprId> {
        let waveforms: Vec<&ast::Waveform> = match &syntax.values {
            Values::Conditional(branches) => branches.iter().map(|(waveform, _)| waveform).collect(),
            Values::Selected { arms, .. } => arms.iter().map(|(_, waveform)| waveform).collect(),
        };
        let mut values = waveforms.into_iter().flatten().map(|(value, _)| value).peekable();
        let first =
            *values.peek().or_else(|| self.refuse(syntax.target.loc, "the type of this target cannot be told"))?;
        let typed = values.find(|value| {
            let meaning = self.meaning(value);
            !self.readings(&meaning).is_empty()
        });
        let value = self.resolve_free(typed.unwrap_or(first), "an array or a record", |a, ty| a.is_composite(ty));
        Some(self.resolve(&syntax.target, Want { target: true, ..Want::of(self.base(self.d[value].ty)) }))
    }

    fn assigned_value(&mut self, target: ExprId, syntax: &ast::Expr) -> ExprId {
        let Expr { ref kind, ty, .. } = self.d[target];
        let value = self.value_in(
            syntax,
            Want { bounded: !matches!(kind, ExprKind::ArrayAggregate(_)) || self.lenient(), ..Want::of(ty) },
        );
        if !self.indexes(ty).is_empty() && !self.has_bounds(ty) {
            let bounds = self.array_bounds(target, 0);
            self.check_length(value, 0, bounds);
        }
        value
    }

    fn simple_assignment(
        &mut self,
        target: Target,
        mechanism: &Mechanism,
        reject: Option<ExprId>,
        waveform: &ast::Waveform,
        concurrent: bool,
    ) -> Option<StatementKind> {
        let checked = |a: &mut Self, mode: &Option<Mode>| {
            if !matches!(mode, None | Some(Mode::In | Mode::Out)) {
                a.error(a.d[target.expr].loc, "the mode of a force or a release must be `in` or `out`");
            }
            a.state.forces.push((target.expr, *mode));
            *mode
        };
        let delay = match mechanism {
            Mechanism::Variable => {
                return Some(StatementKind::VariableAssign {
                    target: target.expr,
                    value: self.assigned_value(target.expr, &waveform.first()?.0),
                });
            }
            Mechanism::Force(mode) => {
                let value = self.assigned_value(target.expr, &waveform.first()?.0);
                return Some(StatementKind::Force { target: target.expr, mode: checked(self, mode), value });
            }
            Mechanism::Release(mode) => {
                return Some(StatementKind::Release { target: target.expr, mode: checked(self, mode) });
            }
            Mechanism::Transport => Delay::Transport,
            Mechanism::Inertial(_) => Delay::Inertial { reject },
        };
        let mut elements = Vec::new();
        let mut previous = None;
        for (value, after) in waveform {
            let is_null = matches!(value.kind, ast::ExprKind::Null);
            if is_null && concurrent {
                self.error(value.loc, "a concurrent assignment cannot have a null transaction");
            } else if is_null && target.guarded == Some(false) {
                self.error(value.loc, "only a guarded signal can take a null transaction");
            }
            let loc = value.loc;
            let value = (!is_null).then(|| self.assigned_value(target.expr, value));
            let after = after.as_ref().map(|after| self.value(after, self.std.time));
            if let Some(after) = after {
                self.check_delay(after);
            }
            let time = after.map_or(Some(0), |after| self.integer_literal(after));
            if !elements.is_empty()
                && (time == Some(0) || previous.zip(time).is_some_and(|(previous, time)| time <= previous))
            {
                self.violation(after.map_or(loc, |after| self.d[after].loc), "the times of a waveform must ascend");
            }
            previous = time;
            elements.push(WaveformElement { value, after });
        }
        (!elements.is_empty()).then_some(StatementKind::SignalAssign { target: target.expr, delay, waveform: elements })
    }
}
