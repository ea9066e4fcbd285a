//! Attribute names.

use faum_kernel::Diagnostic;

use super::Analyser;
use super::meaning::Meaning;
use crate::Symbol;
use crate::syntax::ast::{self, Ident};
use crate::tree::*;

const PREDEFINED: &str = "left right low high length ascending range reverse_range image value pos val succ pred \
    leftof rightof delayed stable quiet transaction event active last_event last_active last_value driving \
    driving_value simple_name path_name instance_name base subtype element";

fn is_predefined(name: &str) -> bool {
    PREDEFINED.split(' ').any(|predefined| predefined == name)
}

impl Analyser<'_> {
    /// The meaning of an attribute name, and whether the list that follows it is its argument.
    pub(super) fn attribute(
        &mut self,
        syntax: &ast::Expr,
        list: Option<&[ast::Association]>,
    ) -> Option<(Meaning, bool)> {
        let ast::ExprKind::Attribute { prefix, signature, name } = &syntax.kind else { return None };
        let (text, loc) = (name.symbol.as_str(), syntax.loc);
        let redefined = || {
            self.env.scope.chain().any(|scope| {
                scope.own(name.symbol).iter().any(|entry| matches!(self.d[entry.decl].kind, DeclKind::Attribute(_)))
            })
        };
        if !is_predefined(text) || (text == "element" && (!self.vhdl2008() || redefined())) || text.ends_with("_name") {
            return Some((self.attribute_of_declaration(prefix, signature.as_deref(), *name, loc)?.into(), false));
        } else if let Some(signature) = signature {
            return self.refuse(signature.loc, format!("the prefix of `'{text}` cannot have a signature"));
        }
        let takes_argument = !matches!(text, "base" | "subtype" | "element" | "transaction" | "event" | "active")
            && !text.starts_with("last_")
            && !text.starts_with("driving");
        let argument = match list.filter(|_| takes_argument) {
            Some([ast::Association { formal: None, actual }]) => Some(actual),
            Some(_) => return self.refuse(loc, format!("`'{text}` takes one argument, without a name")),
            None => None,
        };
        let loc = argument.map_or(loc, |argument| Loc { end: argument.loc.end + 1, ..loc });
        let meaning = match text {
            "base" => return self.refuse(loc, "`'base` can only be the prefix of another attribute"),
            "subtype" | "element" => Meaning::Type(self.subtype_attribute(prefix, text == "element", loc)?),
            "range" | "reverse_range" => Meaning::Range(self.attribute_range(prefix, argument, text, loc)?),
            "left" | "right" | "low" | "high" | "length" | "ascending" => {
                let range = self.attribute_range(prefix, argument, text, loc)?;
                self.bound(range, text, loc).into()
            }
            "image" | "value" | "pos" | "val" | "succ" | "pred" | "leftof" | "rightof" => {
                self.type_function(prefix, argument, text, loc)?.into()
            }
            _ => self.signal_attribute(prefix, argument, *name, loc)?.into(),
        };
        Some((meaning, argument.is_some()))
    }

    /// A prefix, which here may be `'BASE`.
    fn attribute_prefix(&mut self, prefix: &ast::Expr) -> Option<Meaning> {
        if let ast::ExprKind::Attribute { prefix: inner, name, .. } = &prefix.kind
            && name.symbol.as_str() == "base"
        {
            return match self.attribute_prefix(inner)? {
                Meaning::Type(ty) => Some(Meaning::Type(self.base(ty))),
                _ => self.refuse(inner.loc, "the prefix of `'base` must be a type"),
            };
        }
        match self.meaning(prefix) {
            meaning @ (Meaning::Type(_) | Meaning::Range(_)) => Some(meaning),
            _ => Some(self.resolve_any(prefix)).filter(|&expr| !self.is_error(self.d[expr].ty)).map(Meaning::Value),
        }
    }

    fn subtype_attribute(&mut self, prefix: &ast::Expr, element: bool, loc: Loc) -> Option<TypeId> {
        if !self.vhdl2008() {
            return self.refuse(loc, "`'subtype` needs VHDL-2008");
        }
        let (ty, object) = match self.attribute_prefix(prefix)? {
            Meaning::Value(object) => {
                let object = if element { self.dereferenced(object, loc) } else { object };
                (self.d[object].ty, Some(object))
            }
            Meaning::Type(ty) if element => (ty, None),
            _ => return self.refuse(prefix.loc, "the prefix of `'subtype` must be an object"),
        };
        let ty = if element {
            self.element(ty).or_else(|| self.refuse(prefix.loc, "the prefix of `'element` must be an array"))?
        } else {
            ty
        };
        // An anonymous subtype is elaborated with its object, which alone knows bounds that depend on values.
        let (composite, constrained) = self.nested(|a| {
            // The actual of a generic type may lack bounds.
            a.env.masked = Default::default();
            (a.is_composite(ty), a.is_fully_constrained(ty))
        });
        let stands_alone = constrained && (self.d[ty].decl.is_some() || self.d[ty].staticness == Staticness::Local);
        let Some(object) = object.filter(|_| !stands_alone && composite) else { return Some(ty) };
        let constraint = if element { Constraint::OfElement(object) } else { Constraint::OfObject(object) };
        let parent =
            self.subtypes(ty).find(|&ty| self.d[ty].decl.is_some() || self.d[ty].staticness == Staticness::Local);
        Some(self.new_subtype(parent.unwrap_or(ty), constraint, loc))
    }

    /// The range that an attribute of a scalar type or of an array is about.
    fn attribute_range(
        &mut self,
        prefix: &ast::Expr,
        argument: Option<&ast::Expr>,
        name: &str,
        loc: Loc,
    ) -> Option<Range> {
        let reverse = name == "reverse_range";
        let (ty, array) = match self.attribute_prefix(prefix)? {
            Meaning::Type(ty) => (ty, None),
            Meaning::Value(object) => {
                let array = self.dereferenced(object, prefix.loc);
                (self.d[array].ty, Some(array))
            }
            Meaning::Range(range) if argument.is_none() && !name.ends_with("range") => return Some(range),
            _ => return self.refuse(prefix.loc, format!("a range has no such `'{name}`")),
        };
        if self.is_scalar(ty) && argument.is_none() {
            if array.is_some() || matches!(name, "range" | "reverse_range" | "length") {
                let wanted = if array.is_some() { "an array or a type" } else { "an array" };
                self.strict_error(prefix.loc, format!("the prefix of `'{name}` must be {wanted}"));
            }
            return Some(self.range_of_type(ty, reverse, loc));
        }
        let indexes = self.indexes(ty);
        if indexes.is_empty() {
            return self.refuse(
                prefix.loc,
                format!("type {} is not an array, so it has no such `'{name}`", self.type_name(ty)),
            );
        }
        let dimension = match argument {
            None => 0,
            Some(argument) => {
                let value = self.free_value(argument, "an integer", |a, ty| a.is_integer(ty));
                match self.integer_literal(value) {
                    Some(dimension) if (1..=indexes.len() as i64).contains(&dimension) => dimension as usize - 1,
                    Some(dimension) => {
                        return self
                            .refuse(argument.loc, format!("type {} has no dimension {dimension}", self.type_name(ty)));
                    }
                    None => return self.refuse(argument.loc, "a dimension must be locally static"),
                }
            }
        };
        let (bounds, kind) = match array {
            Some(array) => {
                (self.array_bounds(array, dimension), RangeKind::Array { array, dimension: dimension as u32, reverse })
            }
            None if self.has_bounds(ty) => {
                (self.type_bounds(ty, dimension), RangeKind::ArrayType { ty, dimension: dimension as u32, reverse })
            }
            None => {
                return self
                    .refuse(prefix.loc, format!("type {} has no bounds, so it has no `'{name}`", self.type_name(ty)));
            }
        };
        let ty = self.base(indexes[dimension]);
        Some(match bounds {
            Some(bounds) => self.literal_range(if reverse { bounds.reversed() } else { bounds }, ty, loc),
            None => Range { kind, ty, loc },
        })
    }

    fn bound(&mut self, range: Range, name: &str, loc: Loc) -> ExprId {
        let (bound, ty) = match name {
            "left" => (Bound::Left, self.base(range.ty)),
            "right" => (Bound::Right, self.base(range.ty)),
            "low" => (Bound::Low, self.base(range.ty)),
            "high" => (Bound::High, self.base(range.ty)),
            "length" => (Bound::Length, self.std.universal_integer),
            _ => (Bound::Ascending, self.std.boolean),
        };
        if let RangeKind::Explicit { left, direction, right } = range.kind {
            let ascending = direction == Direction::To;
            let end = match bound {
                Bound::Ascending => return self.integer(ascending.into(), ty, loc),
                Bound::Length => self
                    .bounds(&range)
                    .and_then(|bounds| bounds.length().try_into().ok())
                    .map(|length| self.integer(length, ty, loc)),
                Bound::Left => Some(left),
                Bound::Right => Some(right),
                Bound::Low | Bound::High => Some(if (bound == Bound::Low) == ascending { left } else { right }),
            };
            if let Some(end) = end {
                return end;
            }
        }
        self.new_expr(ExprKind::Bound { range, bound }, ty, loc, self.range_staticness(&range))
    }

    fn type_function(
        &mut self,
        prefix: &ast::Expr,
        argument: Option<&ast::Expr>,
        name: &str,
        loc: Loc,
    ) -> Option<ExprId> {
        let Meaning::Type(ty) = self.attribute_prefix(prefix)? else {
            return self.refuse(prefix.loc, format!("the prefix of `'{name}` must be a type"));
        };
        let base = self.base(ty);
        let (attribute, result) = match name {
            "image" => (TypeAttribute::Image, self.std.string),
            "value" => (TypeAttribute::Value, base),
            "pos" => (TypeAttribute::Pos, self.std.universal_integer),
            "val" => (TypeAttribute::Val, base),
            "succ" => (TypeAttribute::Succ, base),
            "pred" => (TypeAttribute::Pred, base),
            "leftof" => (TypeAttribute::LeftOf, base),
            _ => (TypeAttribute::RightOf, base),
        };
        let textual = matches!(attribute, TypeAttribute::Image | TypeAttribute::Value);
        if !self.is_scalar(ty) || (self.is_float(ty) && !textual) {
            let wanted = if textual { "scalar" } else { "discrete or physical" };
            return self.refuse(prefix.loc, format!("the prefix of `'{name}` must be a {wanted} type"));
        }
        let argument = argument.or_else(|| self.refuse(loc, format!("`'{name}` needs an argument")))?;
        let argument = match attribute {
            TypeAttribute::Value => self.value(argument, self.std.string),
            TypeAttribute::Val => self.free_value(argument, "an integer", |a, ty| a.is_integer(ty)),
            _ => self.value(argument, base),
        };
        let latest = if textual { Staticness::Global } else { Staticness::Local };
        let staticness = self.d[argument].staticness.min(self.d[ty].staticness).min(latest);
        let expr = self.new_expr(ExprKind::TypeAttribute { prefix: ty, attribute, argument }, result, loc, staticness);
        let folded = self.fold(expr);
        if folded == expr
            && staticness == Staticness::Local
            && self.literal(argument).is_some()
            && self.scalar_bounds(ty).is_some()
        {
            self.violation(loc, format!("this `'{name}` is outside the range of {}", self.type_name(ty)));
        }
        Some(folded)
    }

    fn signal_attribute(
        &mut self,
        prefix: &ast::Expr,
        argument: Option<&ast::Expr>,
        name: Ident,
        loc: Loc,
    ) -> Option<ExprId> {
        let text = name.symbol.as_str();
        let signal = self.resolve_any(prefix);
        let root = self.expect_class(prefix, signal, Class::Signal)?;
        let StandardTypes { boolean, bit, time, .. } = self.std;
        let own = self.d[signal].ty;
        self.state.uses_activity |= matches!(text, "active" | "last_active" | "quiet" | "transaction");
        let function = match text {
            "event" => Some((SignalAttribute::Event, boolean)),
            "active" => Some((SignalAttribute::Active, boolean)),
            "last_event" => Some((SignalAttribute::LastEvent, time)),
            "last_active" => Some((SignalAttribute::LastActive, time)),
            "last_value" => Some((SignalAttribute::LastValue, own)),
            "driving" => Some((SignalAttribute::Driving, boolean)),
            "driving_value" => Some((SignalAttribute::DrivingValue, own)),
            _ => None,
        };
        if !self.is_static_name(signal) && (function.is_none() || (!self.relaxed() && self.env.subprogram.is_none())) {
            return self.refuse(prefix.loc, format!("the prefix of `'{text}` must be a static signal name"));
        }
        let reads = self.frame.reads.len();
        if !text.starts_with("driving") {
            self.read(signal);
        } else if self.env.process.is_none() && !root.is_parameter {
            self.error(loc, format!("`'{text}` can stand only in a process, or be of a signal parameter"));
        } else if matches!(root.mode, Some(Mode::In | Mode::Linkage)) {
            self.error(loc, format!("`'{text}` needs a signal that can be driven"));
        }
        if let Some((attribute, ty)) = function {
            return Some(self.new_expr(ExprKind::SignalAttribute { signal, attribute }, ty, loc, Staticness::Dynamic));
        }
        // What reads the implicit signal is sensitive to that, and not to its prefix.
        self.frame.reads.truncate(reads);
        if root.is_parameter {
            return self.refuse(loc, format!("a signal parameter has no `'{text}`"));
        }
        let time = argument.map(|argument| self.value(argument, time));
        if let Some(time) = time {
            if self.d[time].staticness == Staticness::Dynamic {
                self.error(self.d[time].loc, format!("the time of `'{text}` must be static"));
            }
            self.check_delay(time);
        }
        let (attribute, ty) = match text {
            "delayed" => (ImplicitSignal::Delayed, own),
            "stable" => (ImplicitSignal::Stable, boolean),
            "quiet" => (ImplicitSignal::Quiet, boolean),
            _ => (ImplicitSignal::Transaction, bit),
        };
        let name = Symbol::new(&format!("{}'{text}", self.d[root.decl?].name));
        Some(self.hoist(
            name,
            loc,
            Object::new(Class::Signal, ty, Origin::Implicit { attribute, signal, time }, None, Staticness::Dynamic),
        ))
    }

    /// A user-defined attribute, or one of the three names.
    fn attribute_of_declaration(
        &mut self,
        prefix: &ast::Expr,
        signature: Option<&ast::Signature>,
        name: Ident,
        loc: Loc,
    ) -> Option<ExprId> {
        let text = name.symbol.as_str();
        if !text.ends_with("_name") || !is_predefined(text) {
            let declared =
                self.visible(name.symbol).iter().any(|entry| matches!(self.d[entry.decl].kind, DeclKind::Attribute(_)));
            if !declared && !self.state.attributes.keys().any(|(_, attribute)| *attribute == name.symbol) {
                let diagnostic = Diagnostic::error(format!("there is no attribute `{text}`"));
                self.report(name.loc, diagnostic.suggest(text, PREDEFINED.split(' ')));
                return None;
            }
        }
        if text == "simple_name"
            && matches!(prefix.kind, ast::ExprKind::Attribute { .. })
            && let Meaning::Type(ty) = self.attribute_prefix(prefix)?
        {
            return Some(self.simple_name(self.d[ty].name, loc));
        }
        let entries = self.entries(prefix)?;
        let decl = match (signature, &entries[..]) {
            (Some(signature), _) => self.matching_signature(&entries, signature)?.decl,
            (None, [only]) => only.decl,
            _ => {
                let enclosing = entries.iter().map(|entry| entry.decl).find(|&decl| self.enclosing(decl).is_some());
                enclosing.or_else(|| self.refuse(prefix.loc, "this name is overloaded, so it needs a signature"))?
            }
        };
        match text {
            "simple_name" => {
                let written = if let ast::ExprKind::Name(written) = prefix.kind { written } else { self.d[decl].name };
                Some(self.simple_name(written, loc))
            }
            "path_name" | "instance_name" => {
                let kind = ExprKind::PathName { of: decl, instance: text == "instance_name" };
                Some(self.new_expr(kind, self.std.string, loc, Staticness::Global))
            }
            _ => match self.state.attributes.get(&(self.whole_object(decl), name.symbol)) {
                Some(&constant) => Some(self.object_name(constant, loc)),
                None => self.refuse(loc, format!("{} has no attribute `{text}`", self.describe(decl))),
            },
        }
    }

    fn simple_name(&self, name: Symbol, loc: Loc) -> ExprId {
        let positions = name.as_str().trim_matches('"').chars().map(|c| c as u32 & 0xff).collect();
        self.new_expr(ExprKind::String(positions), self.std.string, loc, Staticness::Local)
    }

    /// The object that an alias stands for, if it stands for all of it; otherwise the declaration itself.
    pub(super) fn whole_object(&self, mut decl: DeclId) -> DeclId {
        while let Some(Object { origin: Origin::Alias(name), .. }) = self.as_object(decl)
            && let ExprKind::Object(aliased) = self.d[*name].kind
        {
            decl = aliased;
        }
        decl
    }
}
