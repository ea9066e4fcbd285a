//! The package `std.standard`.

use super::predefined::MULTIPLYING;
use super::scope::Entry;
use super::value::Bounds;
use super::{Analyser, ERROR_TYPE};
use crate::syntax::ast::Ident;
use crate::tree::*;
use crate::{Late, Symbol};

const CONTROLS: &str = "nul soh stx etx eot enq ack bel bs ht lf vt ff cr so si \
                        dle dc1 dc2 dc3 dc4 nak syn etb can em sub esc fsp gsp rsp usp";

const TIME_UNITS: [(&str, i64); 8] =
    [("fs", 1), ("ps", 1000), ("ns", 1000), ("us", 1000), ("ms", 1000), ("sec", 1000), ("min", 60), ("hr", 60)];

fn ident(text: &str) -> Ident {
    Ident { symbol: Symbol::new(text), loc: Loc::default() }
}

fn character_names() -> Vec<Ident> {
    let rest = (32..=255u8).map(|code| match code {
        127 => ident("del"),
        128..160 => ident(&format!("c{code}")),
        _ => ident(&format!("'{}'", char::from(code))),
    });
    CONTROLS.split(' ').map(ident).chain(rest).collect()
}

impl Analyser<'_> {
    /// Makes the nodes that stand for errors and the package, and returns its types.
    pub fn bootstrap(&mut self) -> StandardTypes {
        self.new_type(Symbol::new("an unknown type"), Loc::default(), None, TypeKind::Opaque);
        self.new_expr(ExprKind::Error, ERROR_TYPE, Loc::default(), Staticness::Local);
        self.env.parent = Some(self.open_library(Symbol::new("std")));
        let package = self.new_decl(Symbol::new("standard"), Loc::default(), DeclKind::Package(Late::default()));
        self.in_region(package, |a| {
            let ((), decls) = a.gather(true, Self::standard_declarations);
            a.keep_scope(package);
            a.state.standard = Some(a.env.scope.clone());
            if let DeclKind::Package(late) = &a.d[package].kind {
                late.set(decls);
            }
        });
        self.open_library(Symbol::new("ieee"));
        self.open_library(Symbol::new("work"));
        self.std
    }

    /// Declares a subtype of `parent` with a range.
    fn standard_subtype(&mut self, name: &str, parent: TypeId, low: i64, high: i64) -> TypeId {
        let range = self.literal_range(Bounds::ascending(low, high), parent, Loc::default());
        let kind = TypeKind::Subtype { parent, constraint: Constraint::Range(range), resolution: None };
        self.declare_type(ident(name), kind)
    }

    fn standard_vector(&mut self, name: &str, index: TypeId, element: TypeId) -> TypeId {
        self.declare_type(ident(name), TypeKind::Array { indexes: vec![index], element })
    }

    fn standard_declarations(&mut self) {
        let anonymous = |a: &Self, name, kind| a.new_type(Symbol::new(name), Loc::default(), None, kind);
        let enumeration = |a: &mut Self, name, literals: &str| {
            a.enumeration_type(ident(name), &literals.split(' ').map(ident).collect::<Vec<_>>())
        };
        let universal_integer =
            anonymous(self, "universal_integer", TypeKind::Integer { low: i64::MIN, high: i64::MAX });
        let universal_real = anonymous(self, "universal_real", TypeKind::Float);
        let boolean = enumeration(self, "boolean", "false true");
        let bit = enumeration(self, "bit", "'0' '1'");
        let character = self.enumeration_type(ident("character"), &character_names());
        let severity_level = enumeration(self, "severity_level", "note warning error failure");
        let (low, high) = (i32::MIN.into(), i32::MAX.into());
        let integer = self.declare_type(ident("integer"), TypeKind::Integer { low, high });
        let real = self.declare_type(ident("real"), TypeKind::Float);
        let units = TIME_UNITS.iter().scan(1, |value, (name, factor)| {
            *value *= factor;
            Some((ident(name), *value))
        });
        let units: Vec<(Ident, i64)> = units.collect();
        let named_units = units.iter().map(|(name, value)| (name.symbol, *value)).collect();
        let time = self.declare_type(ident("time"), TypeKind::Physical(named_units));
        self.declare_literals(time, units);
        let delay_length = self.standard_subtype("delay_length", time, 0, i64::MAX);
        let natural = self.standard_subtype("natural", integer, 0, high);
        let positive = self.standard_subtype("positive", integer, 1, high);
        let string = self.standard_vector("string", positive, character);
        let bit_vector = self.standard_vector("bit_vector", natural, bit);
        let file_open_kind = enumeration(self, "file_open_kind", "read_mode write_mode append_mode");
        let file_open_status = enumeration(self, "file_open_status", "open_ok status_error name_error mode_error");
        self.std = StandardTypes {
            universal_integer,
            universal_real,
            boolean,
            bit,
            character,
            severity_level,
            integer,
            natural,
            real,
            time,
            string,
            bit_vector,
            file_open_kind,
            file_open_status,
        };
        let scalars = [universal_integer, universal_real, boolean, bit, character, severity_level, integer, real, time];
        for ty in scalars.into_iter().chain([string, bit_vector, file_open_kind, file_open_status]) {
            self.predefine_operations(ty);
        }
        self.functions(universal_real, &MULTIPLYING, &[universal_real, universal_integer], universal_real);
        self.functions(universal_real, &MULTIPLYING[..1], &[universal_integer, universal_real], universal_real);
        // It belongs to no type, and a universal type cannot be used or aliased.
        self.predefine(universal_integer, ("now", Builtin::Now), &[], Some(delay_length));
        let foreign = self.new_decl(Symbol::new("foreign"), Loc::default(), DeclKind::Attribute(string));
        self.declare(foreign);
        if self.vhdl2008() {
            self.standard_2008();
        }
    }

    fn standard_2008(&mut self) {
        let StandardTypes { boolean, bit, integer, natural, real, time, string, bit_vector, .. } = self.std;
        for (name, element) in
            [("boolean_vector", boolean), ("integer_vector", integer), ("real_vector", real), ("time_vector", time)]
        {
            let vector = self.standard_vector(name, natural, element);
            self.predefine_operations(vector);
        }
        self.functions(bit, &[("\"??\"", Builtin::Condition)], &[bit], boolean);
        for ty in [boolean, bit] {
            let signal = self.parameter("s", Class::Signal, Mode::In, ty, None);
            self.predefine(ty, ("rising_edge", Builtin::RisingEdge), &[signal], Some(boolean));
            self.predefine(ty, ("falling_edge", Builtin::FallingEdge), &[signal], Some(boolean));
        }
        for (ty, name, second) in [(real, "digits", natural), (real, "format", string), (time, "unit", time)] {
            let parameters = [self.constant_parameter("value", ty), self.constant_parameter(name, second)];
            self.predefine(ty, ("to_string", Builtin::ToString), &parameters, Some(string));
        }
        let value = self.constant_parameter("value", string);
        self.predefine(string, ("to_string", Builtin::ToString), &[value], Some(string));
        let value = self.constant_parameter("value", bit_vector);
        for (op, names) in [
            (Builtin::ToString, ["to_bstring", "to_binary_string"]),
            (Builtin::ToOctalString, ["to_ostring", "to_octal_string"]),
            (Builtin::ToHexString, ["to_hstring", "to_hex_string"]),
        ] {
            self.predefine(bit_vector, (names[0], op), &[value], Some(string));
            let decl = DeclId(self.d.decls.len() - 1);
            self.insert(Symbol::new(names[1]), Entry { decl, implicit: true });
        }
    }
}
