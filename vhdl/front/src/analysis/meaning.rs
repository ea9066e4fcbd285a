//! The first pass over an expression: all that it could mean, whatever its context.

use std::rc::Rc;

use faum_kernel::Diagnostic;
use smallvec::{SmallVec, smallvec};

use super::library::Order;
use super::scope::{Entries, Entry};
use super::{Analyser, ERROR, ERROR_TYPE};
use crate::Symbol;
use crate::syntax::ast::{self, Ident};
use crate::tree::*;

/// An implicit conversion is made only where no reading does without. That of a whole universal expression, which the
/// standard lacks, is the last resort.
const OPERAND_CONVERSION: u32 = 1;
const EXPRESSION_CONVERSION: u32 = 1 << 12;

#[derive(Clone)]
pub enum Meaning {
    /// It has been reported.
    Error,
    /// An expression or the name of an object that has only one reading.
    Value(ExprId),
    Readings(Rc<[Reading]>),
    /// Subprograms and enumeration literals; with the object, methods.
    Overloaded(Entries, Option<ExprId>),
    Type(TypeId),
    Range(Range),
    /// Any other declaration.
    Named(DeclId),
    String,
    Aggregate,
    Null,
    /// The subtype and the initial value.
    Allocator(TypeId, Option<ExprId>),
}

/// One way to read an expression, with the implicit conversions that it takes.
#[derive(Clone)]
pub struct Reading {
    pub ty: TypeId,
    pub cost: u32,
    pub how: How,
}

#[derive(Clone)]
pub enum How {
    Done(ExprId),
    /// Of a function or an enumeration literal.
    Call(DeclId, Option<ExprId>),
    Index(Rc<Reading>),
    Slice(Rc<Reading>),
    Field(Rc<Reading>, u32),
    Dereference(Rc<Reading>),
}

pub type Readings = SmallVec<[Reading; 2]>;

impl From<ExprId> for Meaning {
    fn from(expr: ExprId) -> Meaning {
        if expr == ERROR { Meaning::Error } else { Meaning::Value(expr) }
    }
}

impl Analyser<'_> {
    pub(super) fn meaning(&mut self, syntax: &ast::Expr) -> Meaning {
        if let Some(meaning) = self.frame.meanings.get(&std::ptr::from_ref(syntax)) {
            return meaning.clone();
        }
        let meaning = match self.find_meaning(syntax).unwrap_or(Meaning::Error) {
            Meaning::Value(expr) if self.is_error(self.d[expr].ty) => Meaning::Error,
            Meaning::Type(ty) if self.is_error(ty) => Meaning::Error,
            meaning => meaning,
        };
        debug_assert!(!matches!(meaning, Meaning::Error) || self.error_count() > 0, "an error that nothing reported");
        self.frame.meanings.insert(syntax, meaning.clone());
        meaning
    }

    fn find_meaning(&mut self, syntax: &ast::Expr) -> Option<Meaning> {
        use ast::ExprKind as Syntax;
        let loc = syntax.loc;
        Some(match &syntax.kind {
            Syntax::Name(symbol) => {
                let entries = self.lookup(Ident { symbol: *symbol, loc })?;
                self.denoted(entries, loc)?
            }
            Syntax::Integer(value) => self.integer(*value, self.std.universal_integer, loc).into(),
            Syntax::Real(value) => {
                self.new_expr(ExprKind::Real(*value), self.std.universal_real, loc, Staticness::Local).into()
            }
            Syntax::Physical { amount, unit } => self.physical_literal(amount, unit, loc)?.into(),
            Syntax::String(_) => Meaning::String,
            Syntax::Null => Meaning::Null,
            Syntax::Aggregate(_) => Meaning::Aggregate,
            Syntax::Selected(prefix, suffix) => self.selected(syntax, prefix, *suffix)?,
            Syntax::All(prefix) => {
                let readings = self.prefix_readings(prefix)?.into_iter().filter_map(|prefix| {
                    Some(Reading {
                        ty: self.designated(prefix.ty)?,
                        cost: prefix.cost,
                        how: How::Dereference(Rc::new(prefix)),
                    })
                });
                let readings: Readings = readings.collect();
                if readings.is_empty() {
                    return self.refuse(loc, "`.all` needs a value of an access type");
                }
                self.settle(syntax, readings)
            }
            Syntax::Apply(prefix, arguments) => self.applied(syntax, prefix, arguments)?,
            Syntax::Attribute { .. } => self.attribute(syntax, None)?.0,
            Syntax::Qualified(mark, operand) => self.qualified(mark, operand, loc).into(),
            Syntax::Parenthesized(inner) => match self.meaning(inner) {
                meaning @ (Meaning::Type(_) | Meaning::Range(_) | Meaning::Named(_)) => {
                    return self.refuse(inner.loc, format!("expected a value, found {}", self.show_meaning(&meaning)));
                }
                meaning => meaning,
            },
            Syntax::Operator(operator, operands) => {
                let entries = self.visible(operator.symbol);
                let readings = self.in_operands(syntax, |a| a.call_readings(&entries, None, operands))?;
                if readings.is_empty() {
                    self.no_overload(*operator, &entries, operands, true, loc);
                    return None;
                }
                Meaning::Readings(readings.as_slice().into())
            }
            Syntax::New(subtype) => self.allocator(subtype)?,
            Syntax::External(external) => self.external_name(external, loc)?.into(),
            Syntax::Range(..) => return self.refuse(loc, "a range cannot stand here"),
            Syntax::Constrained(..) | Syntax::Resolved(..) => {
                return self.refuse(loc, "a subtype indication cannot stand here");
            }
            Syntax::Inertial(_) => return self.refuse(loc, "only the actual of a port can be `inertial`"),
            Syntax::Open => return self.refuse(loc, "`open` cannot stand here"),
            Syntax::Others => return self.refuse(loc, "`others` cannot stand here"),
            Syntax::Box => return self.refuse(loc, "`<>` cannot stand here"),
        })
    }

    fn denoted(&mut self, entries: Entries, loc: Loc) -> Option<Meaning> {
        let decl = entries.first()?.decl;
        Some(match &self.d[decl].kind {
            _ if self.is_overloadable(decl) => Meaning::Overloaded(entries, None),
            DeclKind::Object(_) => self.object_name(decl, loc).into(),
            DeclKind::Literal { ty, value } => self.integer(*value, *ty, loc).into(),
            DeclKind::Type(ty) => Meaning::Type(*ty.get()?),
            _ => Meaning::Named(decl),
        })
    }

    /// What a simple or expanded name denotes, or an error.
    pub(super) fn entries(&mut self, name: &ast::Expr) -> Option<Entries> {
        match &name.kind {
            ast::ExprKind::Name(symbol) => return self.lookup(Ident { symbol: *symbol, loc: name.loc }),
            ast::ExprKind::String(text) => {
                return self.lookup(Ident { symbol: Symbol::operator(text), loc: name.loc });
            }
            ast::ExprKind::Selected(prefix, suffix) => {
                let meaning = self.meaning(prefix);
                if let Some(container) = self.container(&meaning) {
                    return self.expanded(container, prefix.loc, *suffix);
                } else if matches!(meaning, Meaning::Error) {
                    return None;
                }
            }
            _ => {}
        }
        self.refuse(name.loc, "expected the name of a declaration")
    }

    /// The one declaration that a name denotes, which must be `what`.
    pub(super) fn named(&mut self, name: &ast::Expr, what: &str, is: impl Fn(&DeclKind) -> bool) -> Option<DeclId> {
        let decl = self.entries(name)?.first()?.decl;
        if is(&self.d[decl].kind) {
            Some(decl)
        } else {
            self.refuse(name.loc, format!("expected {what}, found {}", self.describe(decl)))
        }
    }

    /// The construct that a prefix denotes, if it makes an expanded name.
    fn container(&self, prefix: &Meaning) -> Option<DeclId> {
        match prefix {
            Meaning::Named(decl) => Some(*decl),
            Meaning::Type(ty) => self.d[*ty].decl,
            Meaning::Overloaded(entries, None) => {
                entries.iter().map(|entry| entry.decl).find(|&decl| self.enclosing(decl).is_some())
            }
            _ => None,
        }
    }

    fn expanded(&mut self, container: DeclId, loc: Loc, suffix: Ident) -> Option<Entries> {
        let scope = match self.d[container].kind {
            DeclKind::Library => {
                let decl = self.required_unit(self.d[container].name, suffix, Order::Earlier)?;
                return Some([Entry { decl, implicit: false }].into());
            }
            DeclKind::Package(_) => self.package_scope(container, loc)?,
            _ => self.enclosing(container).or_else(|| {
                self.refuse(loc, format!("a name can be selected from {} only within it", self.describe(container)))
            })?,
        };
        self.select(&scope, container, suffix)
    }

    fn selected(&mut self, syntax: &ast::Expr, prefix: &ast::Expr, suffix: Ident) -> Option<Meaning> {
        let meaning = self.meaning(prefix);
        if let Some(container) = self.container(&meaning) {
            let entries = self.expanded(container, prefix.loc, suffix)?;
            return self.denoted(entries, syntax.loc);
        }
        if let Meaning::Value(object) = meaning
            && self.is_protected(self.d[object].ty)
        {
            let decl = self.d[self.d[self.d[object].ty].base].decl?;
            let scope = self.state.scopes.get(&decl)?.clone();
            return Some(Meaning::Overloaded(self.select(&scope, decl, suffix)?, Some(object)));
        }
        let prefixes = self.prefix_readings(prefix)?;
        let readings = prefixes.iter().filter_map(|prefix| {
            let record = self.through_access(prefix.ty);
            let field = self.fields(record).iter().position(|field| field.name == suffix.symbol)?;
            let how = How::Field(Rc::new(prefix.clone()), field as u32);
            Some(Reading { ty: self.field_type(record, field), cost: prefix.cost, how })
        });
        let readings: Readings = readings.collect();
        if readings.is_empty() {
            let ty = self.through_access(prefixes[0].ty);
            let diagnostic =
                Diagnostic::error(format!("type {} has no element `{}`", self.type_name(ty), suffix.symbol));
            let names: Vec<&str> = self.fields(ty).iter().map(|field| field.name.as_str()).collect();
            self.report(suffix.loc, diagnostic.suggest(suffix.symbol.as_str(), names));
            return None;
        }
        Some(self.settle(syntax, readings))
    }

    /// The readings of a prefix that must be a value; at least one.
    fn prefix_readings(&mut self, prefix: &ast::Expr) -> Option<Readings> {
        let meaning = self.meaning(prefix);
        let readings = self.readings(&meaning);
        match meaning {
            Meaning::Error => None,
            _ if readings.is_empty() => self.refuse(
                prefix.loc,
                format!("expected an object or a function call, found {}", self.show_meaning(&meaning)),
            ),
            _ => Some(readings)
                .filter(|readings| readings.iter().all(|reading| !self.is_error(self.through_access(reading.ty)))),
        }
    }

    /// Builds a name at once if its prefix is already built.
    fn settle(&mut self, syntax: &ast::Expr, readings: Readings) -> Meaning {
        if let [reading] = &readings[..]
            && let How::Index(prefix) | How::Slice(prefix) | How::Field(prefix, _) | How::Dereference(prefix) =
                &reading.how
            && matches!(prefix.how, How::Done(_))
        {
            return self.build(syntax, reading).into();
        }
        Meaning::Readings(readings.as_slice().into())
    }

    /// A call, an indexed name, a slice or a type conversion.
    fn applied(&mut self, syntax: &ast::Expr, prefix: &ast::Expr, arguments: &[ast::Association]) -> Option<Meaning> {
        if matches!(prefix.kind, ast::ExprKind::Attribute { .. }) {
            let (meaning, took_argument) = self.attribute(prefix, Some(arguments))?;
            if took_argument {
                return Some(meaning);
            }
            self.frame.meanings.insert(prefix, meaning);
        }
        let meaning = self.meaning(prefix);
        let (mut readings, prefixes) = match &meaning {
            Meaning::Type(ty) => return Some(self.conversion(*ty, arguments, syntax.loc).into()),
            Meaning::Overloaded(entries, object) => {
                (self.call_readings(entries, *object, arguments)?, self.readings(&meaning))
            }
            _ => (Readings::new(), self.prefix_readings(prefix)?),
        };
        let positional = arguments.iter().all(|argument| argument.formal.is_none());
        let slices = arguments.len() == 1 && self.is_range(&arguments[0].actual);
        let alone = matches!(meaning, Meaning::Value(_));
        for prefix in &prefixes {
            let array = self.through_access(prefix.ty);
            let indexes = self.indexes(array);
            let Some(element) = self.element(array).filter(|_| positional && indexes.len() == arguments.len()) else {
                continue;
            };
            let fits = |a: &mut Self, (argument, &index): (&ast::Association, &TypeId)| {
                let meaning = a.meaning(&argument.actual);
                a.fit(&meaning, index).is_some()
            };
            let (cost, inner) = (prefix.cost, Rc::new(prefix.clone()));
            if slices {
                readings.push(Reading { ty: self.base(array), cost, how: How::Slice(inner) });
            } else if alone
                || (!arguments.iter().any(|argument| matches!(argument.actual.kind, ast::ExprKind::Open))
                    && arguments.iter().zip(indexes).all(|pair| fits(self, pair)))
            {
                readings.push(Reading {
                    ty: element,
                    cost: cost.saturating_add(OPERAND_CONVERSION),
                    how: How::Index(inner),
                });
            }
        }
        if !readings.is_empty() {
            return Some(self.settle(syntax, readings));
        }
        if let Meaning::Overloaded(entries, _) = &meaning {
            let name = Ident { symbol: self.d[entries[0].decl].name, loc: prefix.loc };
            self.no_overload(name, entries, arguments, true, syntax.loc);
            return None;
        }
        let array = self.through_access(prefixes[0].ty);
        let message = match self.indexes(array).len() {
            0 => format!("a value of type {} cannot be indexed or sliced", self.type_name(array)),
            _ if !positional => "an index cannot be named".into(),
            1 => format!("type {} takes one index", self.type_name(array)),
            count => format!("type {} takes {count} indexes", self.type_name(array)),
        };
        self.refuse(syntax.loc, message)
    }

    /// The readings of what is used as a value. An overloaded name is a call without arguments.
    pub(super) fn readings(&self, meaning: &Meaning) -> Readings {
        match meaning {
            Meaning::Value(expr) => smallvec![Reading { ty: self.d[*expr].ty, cost: 0, how: How::Done(*expr) }],
            Meaning::Readings(readings) => readings.iter().cloned().collect(),
            Meaning::Overloaded(entries, object) => {
                let reading = |entry: &Entry| {
                    Some(Reading { ty: self.bare_result(entry.decl)?, cost: 0, how: How::Call(entry.decl, *object) })
                };
                entries.iter().filter_map(reading).collect()
            }
            _ => Readings::new(),
        }
    }

    /// The type of an enumeration literal, or of a function that needs no arguments.
    fn bare_result(&self, decl: DeclId) -> Option<TypeId> {
        if let DeclKind::Literal { ty, .. } = self.d[decl].kind {
            return Some(ty);
        }
        let function = self.callable(decl)?;
        function
            .result
            .filter(|_| function.parameters.iter().all(|&parameter| self.d.object(parameter).value().is_some()))
    }

    /// The cost of a value of type `from` where the base type `to` is wanted.
    fn conversion_cost(&self, from: TypeId, to: TypeId, operand: impl FnOnce() -> bool) -> Option<u32> {
        let base = self.base(from);
        if base == to || base == ERROR_TYPE {
            return Some(0);
        }
        let converts = (from == self.std.universal_integer && self.is_integer(to))
            || (from == self.std.universal_real && self.is_float(to));
        converts.then(|| if operand() { OPERAND_CONVERSION } else { EXPRESSION_CONVERSION })
    }

    /// The cost of a reading where the base type `ty` is wanted.
    pub(super) fn reading_fit(&self, reading: &Reading, ty: TypeId) -> Option<u32> {
        let operand = || match reading.how {
            How::Call(function, _) => self.as_subprogram(function).is_some_and(|function| {
                function
                    .parameters
                    .iter()
                    .all(|&parameter| matches!(self.kind(self.d.object(parameter).ty), TypeKind::Physical(_)))
            }),
            _ => true,
        };
        Some(self.conversion_cost(reading.ty, ty, operand)?.saturating_add(reading.cost))
    }

    /// The least cost at which an expression can have a type.
    pub(super) fn fit(&mut self, meaning: &Meaning, ty: TypeId) -> Option<u32> {
        let ty = self.base(ty);
        let fits = match meaning {
            _ if ty == ERROR_TYPE => true,
            Meaning::Error => true,
            Meaning::Value(expr) => return self.conversion_cost(self.d[*expr].ty, ty, || true),
            Meaning::Readings(readings) => {
                return readings.iter().filter_map(|reading| self.reading_fit(reading, ty)).min();
            }
            Meaning::Overloaded(entries, _) => entries
                .iter()
                .any(|entry| self.bare_result(entry.decl).is_some_and(|result| self.same_type(result, ty))),
            Meaning::String => self.is_string_like(ty),
            Meaning::Aggregate => self.is_composite(ty),
            Meaning::Null => self.designated(ty).is_some(),
            Meaning::Allocator(subtype, _) => {
                self.designated(ty).is_some_and(|designated| self.same_type(designated, *subtype))
            }
            Meaning::Type(_) | Meaning::Range(_) | Meaning::Named(_) => false,
        };
        fits.then_some(0)
    }

    pub(super) fn show_meaning(&self, meaning: &Meaning) -> String {
        let mut readings = self.readings(meaning);
        readings.sort_by_key(|reading| reading.cost);
        let mut types: Vec<String> = readings.iter().map(|reading| self.type_name(reading.ty)).collect();
        types.dedup();
        match meaning {
            _ if types.len() > 3 => format!("a value of type {} or others", types[..3].join(", ")),
            _ if !types.is_empty() => format!("a value of type {}", types.join(" or ")),
            Meaning::Overloaded(entries, _) => match self.as_subprogram(entries[0].decl) {
                Some(Subprogram { result: Some(_), .. }) => {
                    format!("{} without its arguments", self.describe(entries[0].decl))
                }
                _ => self.describe(entries[0].decl),
            },
            Meaning::Type(ty) => format!("the type {}", self.type_name(*ty)),
            Meaning::Named(decl) => self.describe(*decl),
            Meaning::Range(_) => "a range".into(),
            Meaning::String => "a string literal".into(),
            Meaning::Aggregate => "an aggregate".into(),
            Meaning::Null => "`null`".into(),
            Meaning::Allocator(ty, _) => format!("an allocator of {}", self.type_name(*ty)),
            _ => "an unknown value".into(),
        }
    }
}
