//! Association lists: which actual goes with which formal, conversions, and individual association.

use faum_kernel::Diagnostic;
use smallvec::SmallVec;

use super::expression::Want;
use super::meaning::Meaning;
use super::report::mode_name;
use super::{Analyser, ERROR};
use crate::Symbol;
use crate::syntax::ast;
use crate::tree::*;

/// One association of a formal.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    /// The name of a part of the formal; `None` for all of it.
    pub name: Option<&'a ast::Expr>,
    /// The function or type mark around the formal.
    pub conversion: Option<&'a ast::Expr>,
    pub actual: &'a ast::Expr,
}

impl Part<'_> {
    pub fn is_open(&self) -> bool {
        matches!(self.actual.kind, ast::ExprKind::Open)
    }

    pub fn is_plain(&self) -> bool {
        self.name.is_none() && self.conversion.is_none() && !self.is_open()
    }
}

/// One selection on the way from a formal to a part of it.
#[derive(Clone, Copy)]
enum Step {
    Field(u32),
    Choice(Choice),
}

fn leftmost(mut name: &ast::Expr) -> &ast::Expr {
    while let ast::ExprKind::Selected(prefix, _) | ast::ExprKind::Apply(prefix, _) = &name.kind {
        name = prefix;
    }
    name
}

/// Takes a formal part apart into the position of the formal, its name and its conversion.
pub fn formal_part(
    syntax: &ast::Expr,
    find: impl Fn(Symbol) -> Option<usize>,
) -> Option<(usize, &ast::Expr, Option<&ast::Expr>)> {
    let position = |name| match &leftmost(name).kind {
        ast::ExprKind::Name(symbol) => find(*symbol),
        ast::ExprKind::String(text) => find(Symbol::operator(text)),
        _ => None,
    };
    match (position(syntax), &syntax.kind) {
        (Some(index), _) => Some((index, syntax, None)),
        (None, ast::ExprKind::Apply(conversion, arguments)) => match &arguments[..] {
            [ast::Association { formal: None, actual }] => Some((position(actual)?, actual, Some(conversion))),
            _ => None,
        },
        _ => None,
    }
}

impl Analyser<'_> {
    /// The associations of each formal. `noun` says what the formals of `owner` are.
    pub(super) fn associate<'a>(
        &mut self,
        formals: &[Symbol],
        list: &'a [ast::Association],
        owner: DeclId,
        noun: &str,
    ) -> Vec<SmallVec<[Part<'a>; 1]>> {
        let mut associations = vec![SmallVec::<[Part; 1]>::new(); formals.len()];
        let mut named = false;
        let mut previous = 0;
        for (position, ast::Association { formal, actual }) in list.iter().enumerate() {
            let Some(formal) = formal else {
                if named {
                    self.error(actual.loc, "a positional association cannot follow a named one");
                } else if let Some(parts) = associations.get_mut(position) {
                    parts.push(Part { name: None, conversion: None, actual });
                } else {
                    self.error(actual.loc, format!("{} has only {} {noun}s", self.describe(owner), formals.len()));
                }
                continue;
            };
            named = true;
            // Associations mostly come in the order of the formals.
            let find = |name| (previous..formals.len()).chain(0..previous).find(|&index| formals[index] == name);
            let Some((index, name, conversion)) = formal_part(formal, find) else {
                let wrong = if let ast::ExprKind::Name(symbol) = leftmost(formal).kind {
                    symbol.as_str()
                } else {
                    "of this name"
                };
                let diagnostic = Diagnostic::error(format!("{} has no {noun} `{wrong}`", self.describe(owner)));
                self.report(formal.loc, diagnostic.suggest(wrong, formals.iter().map(|name| name.as_str())));
                continue;
            };
            let name =
                Some(name).filter(|name| !matches!(name.kind, ast::ExprKind::Name(_) | ast::ExprKind::String(_)));
            let parts = &mut associations[index];
            if parts.first().is_some_and(|first| first.name.is_none() || name.is_none()) {
                self.error(formal.loc, format!("{noun} `{}` is already associated", formals[index]));
                continue;
            } else if !parts.is_empty() && previous != index {
                self.strict_error(
                    formal.loc,
                    format!("the associations of the parts of `{}` must stand together", formals[index]),
                );
            }
            let part = Part { name, conversion, actual };
            if part.is_open() && conversion.is_some() {
                self.error(formal.loc, "a formal that is open cannot have a conversion");
            }
            parts.push(part);
            previous = index;
        }
        associations
    }

    /// The value for a formal constant.
    pub(super) fn input(&mut self, want: Want, part: &Part) -> ExprId {
        if let Some(conversion) = part.conversion {
            return self.wrong(conversion.loc, "a formal of mode `in` cannot have a conversion");
        }
        self.value_in(part.actual, want)
    }

    /// Whether an actual has the form of a conversion of an object.
    fn is_converted(&mut self, actual: &ast::Expr) -> bool {
        let ast::ExprKind::Apply(prefix, arguments) = &actual.kind else { return false };
        let [ast::Association { formal: None, actual: operand }] = &arguments[..] else { return false };
        !matches!(prefix.kind, ast::ExprKind::Attribute { .. })
            && matches!(self.meaning(prefix), Meaning::Type(_) | Meaning::Overloaded(..))
            && !matches!(operand.kind, ast::ExprKind::Parenthesized(_))
            && !self.is_range(operand)
            && match self.meaning(operand) {
                Meaning::Value(name) => self.root(name).is_some_and(|root| root.class != Class::Constant),
                _ => false,
            }
    }

    /// The actual of a port or of a parameter that is not a constant, apart from its conversions. It is not yet read.
    pub(super) fn connection(&mut self, want: Want, mode: Mode, part: &Part) -> Argument {
        let converted = self.is_converted(part.actual);
        let whole = if part.conversion.is_some() && !converted {
            self.resolve_any(part.actual)
        } else {
            self.resolve(part.actual, want)
        };
        let (actual, to_formal) = match &self.d[whole].kind {
            ExprKind::Convert(operand) if converted => (*operand, Some(Conversion::Type(self.d[whole].ty))),
            ExprKind::Call(Call { subprogram, object: None, args }) if converted && args.len() == 1 => {
                let by_value = self.d.object(self.d.subprogram(*subprogram).parameters[0]).class == Class::Constant;
                if by_value { (args[0].actual, Some(Conversion::Function(*subprogram))) } else { (whole, None) }
            }
            _ => (whole, None),
        };
        let (loc, ty) = (part.actual.loc, self.d[actual].ty);
        let to_actual = part.conversion.and_then(|conversion| self.formal_conversion(conversion, want.ty, ty));
        let differs = !self.same_type(ty, want.ty);
        match (mode, part.conversion) {
            (Mode::In, Some(conversion)) => {
                self.error(conversion.loc, "a formal of mode `in` cannot have a conversion")
            }
            (Mode::Out | Mode::Buffer, _) if to_formal.is_some() => {
                self.error(
                    loc,
                    format!(
                        "the actual of a formal of mode {} cannot have a conversion; convert the formal",
                        mode_name(mode)
                    ),
                );
            }
            (Mode::InOut | Mode::Linkage, _) if differs && (to_formal.is_none() || part.conversion.is_none()) => {
                self.error(loc, format!("a formal of mode {} needs a conversion in each direction", mode_name(mode)));
            }
            _ => {}
        }
        if to_formal.is_none() && to_actual.is_none() && !self.is_scalar(ty) {
            self.check_belongs(actual, want.ty);
        }
        Argument { actual, to_formal, to_actual }
    }

    fn formal_conversion(&mut self, name: &ast::Expr, from: TypeId, to: TypeId) -> Option<Conversion> {
        let conversion = match self.meaning(name) {
            Meaning::Error => return None,
            Meaning::Type(ty) => {
                (self.same_type(ty, to) && self.closely_related(from, ty)).then_some(Conversion::Type(ty))
            }
            Meaning::Overloaded(entries, None) => {
                let converts = |&decl: &DeclId| {
                    let Some(Subprogram { parameters, result: Some(result), .. }) = self.callable(decl) else {
                        return false;
                    };
                    parameters.len() == 1
                        && self.same_type(self.d.object(parameters[0]).ty, from)
                        && self.same_type(*result, to)
                };
                entries
                    .iter()
                    .map(|entry| entry.decl)
                    .find(converts)
                    .map(|decl| Conversion::Function(self.callee(decl)))
            }
            _ => None,
        };
        conversion.or_else(|| {
            self.refuse(
                name.loc,
                format!("this does not convert from {} to {}", self.type_name(from), self.type_name(to)),
            )
        })
    }

    /// Associates a formal part by part, with `actual` to analyse each; checks that each scalar is associated once; and
    /// returns the actuals as an aggregate.
    pub(super) fn individually(
        &mut self,
        formal: DeclId,
        parts: &[Part],
        mut actual: impl FnMut(&mut Self, ExprId, &Part) -> ExprId,
    ) -> ExprId {
        let mut pieces = Vec::new();
        let mut loc = Loc::default();
        for part in parts {
            let Some(syntax) = part.name else { return ERROR };
            loc = syntax.loc;
            let root = leftmost(syntax);
            self.frame.meanings.insert(root, self.object_name(formal, root.loc).into());
            let name = self.resolve_any(syntax);
            if self.is_error(self.d[name].ty) {
                return ERROR;
            } else if !self.is_static_name(name) {
                return self.wrong(loc, "the name of a part of a formal must be static");
            } else if !self.is_locally_static_name(name) {
                self.strict_error(loc, "the name of a part of a formal must be locally static");
            }
            let value = if part.is_open()
                && self.d.object(formal).class == Class::Signal
                && self.relaxed()
                && !self.is_in_subprogram(formal)
            {
                name
            } else if part.is_open() {
                self.wrong(part.actual.loc, "a formal cannot be open in part")
            } else {
                actual(self, name, part)
            };
            let mut steps = Vec::new();
            self.path(name, &mut steps);
            pieces.push((steps, value));
        }
        let pieces: Vec<(&[Step], ExprId)> = pieces.iter().map(|(steps, value)| (&steps[..], *value)).collect();
        self.assemble(self.d.object(formal).ty, 0, &pieces, loc)
    }

    fn path(&self, name: ExprId, steps: &mut Vec<Step>) {
        let (prefix, own): (ExprId, Vec<Step>) = match &self.d[name].kind {
            ExprKind::Field { record, field } => (*record, vec![Step::Field(*field)]),
            ExprKind::Index { array, indexes } => {
                (*array, indexes.iter().map(|&index| Step::Choice(Choice::Value(index))).collect())
            }
            ExprKind::Slice { array, range } => (*array, vec![Step::Choice(Choice::Range(*range))]),
            _ => return,
        };
        self.path(prefix, steps);
        // An index or slice of a slice is one of the whole array.
        if matches!(steps.last(), Some(Step::Choice(Choice::Range(_)))) {
            steps.pop();
        }
        steps.extend(own);
    }

    fn assemble(&mut self, ty: TypeId, dimension: usize, pieces: &[(&[Step], ExprId)], loc: Loc) -> ExprId {
        match pieces {
            [([], value)] => return *value,
            [] => return self.wrong(loc, "an element of this formal is not associated"),
            _ if pieces.iter().any(|(steps, _)| steps.is_empty()) => {
                return self.wrong(loc, "a part of this formal is associated twice");
            }
            _ => {}
        }
        let staticness = self.staticness(pieces.iter().map(|(_, value)| *value)).min(Staticness::Global);
        let Some(element) = self.element(ty) else {
            let count = self.fields(ty).len();
            let field = |field: usize| {
                let own = pieces
                    .iter()
                    .filter(|(steps, _)| matches!(steps[0], Step::Field(index) if index as usize == field));
                let own: Vec<_> = own.map(|(steps, value)| (&steps[1..], *value)).collect();
                self.assemble(self.field_type(ty, field), 0, &own, loc)
            };
            let fields = (0..count).map(field).collect();
            return self.new_expr(ExprKind::RecordAggregate(fields), ty, loc, staticness);
        };
        let choice =
            |piece: &(&[Step], ExprId)| if let Step::Choice(choice) = piece.0[0] { Some(choice) } else { None };
        let index = |piece: &(&[Step], ExprId)| match choice(piece)? {
            Choice::Value(index) => self.integer_literal(index),
            Choice::Range(_) => None,
        };
        let mut sorted = pieces.to_vec();
        sorted.sort_by_key(index);
        let groups: Vec<_> = sorted.chunk_by(|a, b| index(a).is_some() && index(a) == index(b)).collect();
        let mut named = Vec::new();
        for group in groups {
            let Some(choice) = choice(&group[0]) else { return ERROR };
            let inner: Vec<_> = group.iter().map(|(steps, value)| (&steps[1..], *value)).collect();
            let last = dimension + 1 == self.indexes(ty).len();
            let value = if last {
                self.assemble(element, 0, &inner, loc)
            } else {
                self.assemble(ty, dimension + 1, &inner, loc)
            };
            named.push((vec![choice], Element { value, is_slice: matches!(choice, Choice::Range(_)) }));
        }
        let intervals: Option<Vec<_>> = named.iter().map(|(choices, _)| self.located_interval(&choices[0])).collect();
        if let Some(intervals) = intervals {
            let index = self.indexes(ty)[dimension];
            self.check_coverage(intervals, self.type_bounds(ty, dimension), index, false, loc);
        }
        let aggregate = ArrayAggregate { dimension: dimension as u32, positional: Vec::new(), named, others: None };
        self.new_expr(ExprKind::ArrayAggregate(Box::new(aggregate)), ty, loc, staticness)
    }
}
