//! The operations that a type declaration declares implicitly.

use std::cell::Cell;

use super::Analyser;
use super::scope::Entry;
use crate::tree::*;
use crate::{Late, Symbol};

const LOGICAL: [(&str, Builtin); 6] = [
    ("\"and\"", Builtin::And),
    ("\"or\"", Builtin::Or),
    ("\"nand\"", Builtin::Nand),
    ("\"nor\"", Builtin::Nor),
    ("\"xor\"", Builtin::Xor),
    ("\"xnor\"", Builtin::Xnor),
];
const SHIFTS: [(&str, Builtin); 6] = [
    ("\"sll\"", Builtin::Sll),
    ("\"srl\"", Builtin::Srl),
    ("\"sla\"", Builtin::Sla),
    ("\"sra\"", Builtin::Sra),
    ("\"rol\"", Builtin::Rol),
    ("\"ror\"", Builtin::Ror),
];
pub const EQUALITY: [(&str, Builtin); 2] = [("\"=\"", Builtin::Equal), ("\"/=\"", Builtin::NotEqual)];
const ORDERING: [(&str, Builtin); 4] = [
    ("\"<\"", Builtin::Less),
    ("\"<=\"", Builtin::LessEqual),
    ("\">\"", Builtin::Greater),
    ("\">=\"", Builtin::GreaterEqual),
];
const MATCHING: [(&str, Builtin); 6] = [
    ("\"?=\"", Builtin::MatchEqual),
    ("\"?/=\"", Builtin::MatchNotEqual),
    ("\"?<\"", Builtin::MatchLess),
    ("\"?<=\"", Builtin::MatchLessEqual),
    ("\"?>\"", Builtin::MatchGreater),
    ("\"?>=\"", Builtin::MatchGreaterEqual),
];
const EXTREMES: [(&str, Builtin); 2] = [("minimum", Builtin::Minimum), ("maximum", Builtin::Maximum)];
const ADDING: [(&str, Builtin); 2] = [("\"+\"", Builtin::Add), ("\"-\"", Builtin::Subtract)];
const SIGNS: [(&str, Builtin); 3] =
    [("\"+\"", Builtin::Identity), ("\"-\"", Builtin::Negate), ("\"abs\"", Builtin::Abs)];
pub const MULTIPLYING: [(&str, Builtin); 2] = [("\"*\"", Builtin::Multiply), ("\"/\"", Builtin::Divide)];
const REMAINDERS: [(&str, Builtin); 2] = [("\"mod\"", Builtin::Mod), ("\"rem\"", Builtin::Rem)];

impl Analyser<'_> {
    pub(super) fn parameter(
        &self,
        name: &str,
        class: Class,
        mode: Mode,
        ty: TypeId,
        default: Option<ExprId>,
    ) -> DeclId {
        let object = Object::new(class, ty, Origin::Parameter(mode), default, Staticness::Dynamic);
        self.new_decl(Symbol::new(name), Loc::default(), DeclKind::Object(object))
    }

    pub(super) fn constant_parameter(&self, name: &str, ty: TypeId) -> DeclId {
        self.parameter(name, Class::Constant, Mode::In, ty, None)
    }

    /// Declares a predefined subprogram that belongs to the type `owner`.
    pub(super) fn predefine(
        &mut self,
        owner: TypeId,
        (name, op): (&str, Builtin),
        parameters: &[DeclId],
        result: Option<TypeId>,
    ) {
        let subprogram = Subprogram { builtin: Some(op), ..Subprogram::implicit(parameters.to_vec(), result) };
        let subprogram = Subprogram { pure: subprogram.pure && op != Builtin::Now, ..subprogram };
        let name = Symbol::new(name);
        let decl = self.new_decl(name, self.d[owner].loc, DeclKind::Subprogram(Late::from(subprogram)));
        let entry = Entry { decl, implicit: true };
        // Only an earlier declaration that is not overloadable can be a homograph of an operation of a new type.
        let first = self.env.scope.names.borrow().get(&name).and_then(|entries| entries.first().copied());
        if first.is_none_or(|first| self.is_overloadable(first.decl)) {
            self.insert(name, entry);
        }
        let owner = self.base(owner);
        self.state.operations.entry(owner).or_default().push(decl);
    }

    /// Gives a predefined subprogram a body, for where it is not called directly: as a resolution or conversion
    /// function, or with a conversion of a variable parameter.
    pub(super) fn predefined_body(&mut self, decl: DeclId, op: Builtin) {
        let (subprogram, loc) = (self.d.subprogram(decl), self.d[decl].loc);
        let args = subprogram.parameters.iter().map(|&parameter| self.object_name(parameter, loc)).collect();
        let kind = match subprogram.result {
            Some(ty) => {
                StatementKind::Return(Some(self.new_expr(ExprKind::Builtin { op, args }, ty, loc, Staticness::Dynamic)))
            }
            None => StatementKind::Builtin { op, args },
        };
        let (decls, statements, calls) = (Vec::new(), vec![Statement { kind, loc }], Vec::new());
        subprogram.body.set(SubprogramBody { decls, statements, waits: false, nested: false, calls, end: loc });
    }

    /// Declares functions with one or two operands.
    pub(super) fn functions(&mut self, owner: TypeId, ops: &[(&str, Builtin)], operands: &[TypeId], result: TypeId) {
        let parameters: Vec<DeclId> =
            ["l", "r"].iter().zip(operands).map(|(name, &ty)| self.constant_parameter(name, ty)).collect();
        for &op in ops {
            self.predefine(owner, op, &parameters, Some(result));
        }
    }

    fn predefine_to_string(&mut self, ty: TypeId) {
        let value = self.constant_parameter("value", ty);
        self.predefine(ty, ("to_string", Builtin::ToString), &[value], Some(self.std.string));
    }

    /// `named` is the type or its first subtype.
    pub(super) fn predefine_operations(&mut self, named: TypeId) {
        let ty = self.base(named);
        let StandardTypes { boolean, integer, real, universal_integer, .. } = self.std;
        match self.kind(ty) {
            TypeKind::Protected(_) => return,
            TypeKind::File(element) => return self.file_operations(ty, *element),
            _ => self.functions(ty, &EQUALITY, &[ty, ty], boolean),
        }
        if self.is_scalar(ty) || self.vector_element(ty).is_some_and(|element| self.is_discrete(element)) {
            self.functions(ty, &ORDERING, &[ty, ty], boolean);
            if self.vhdl2008() {
                self.functions(ty, &EXTREMES, &[ty, ty], ty);
            }
        }
        if self.vhdl2008() && (self.is_scalar(ty) || self.has_only_characters(ty)) {
            self.predefine_to_string(ty);
        }
        match self.kind(ty) {
            TypeKind::Enumeration(_) => self.enumeration_operations(ty),
            TypeKind::Array { indexes, element } if indexes.len() == 1 => self.vector_operations(ty, *element),
            TypeKind::Access(_) => {
                let pointer = self.parameter("p", Class::Variable, Mode::InOut, ty, None);
                self.predefine(ty, ("deallocate", Builtin::Deallocate), &[pointer], None);
            }
            kind @ (TypeKind::Integer { .. } | TypeKind::Float | TypeKind::Physical(_)) => {
                self.functions(ty, &ADDING, &[ty, ty], ty);
                self.functions(ty, &SIGNS, &[ty], ty);
                let physical = matches!(kind, TypeKind::Physical(_));
                if physical {
                    for factor in [integer, real] {
                        self.functions(ty, &MULTIPLYING, &[ty, factor], ty);
                        self.functions(ty, &MULTIPLYING[..1], &[factor, ty], ty);
                    }
                    self.functions(ty, &MULTIPLYING[1..], &[ty, ty], universal_integer);
                } else {
                    self.functions(ty, &MULTIPLYING, &[ty, ty], ty);
                    self.functions(ty, &[("\"**\"", Builtin::Power)], &[ty, integer], ty);
                }
                if self.is_integer(ty) || (physical && self.vhdl2008()) {
                    self.functions(ty, &REMAINDERS, &[ty, ty], ty);
                }
            }
            _ => {}
        }
    }

    fn has_only_characters(&self, array: TypeId) -> bool {
        self.vector_element(array).is_some_and(|element| match self.kind(element) {
            TypeKind::Enumeration(literals) => literals.iter().all(|literal| literal.as_str().starts_with('\'')),
            _ => false,
        })
    }

    fn is_two_valued(&self, ty: TypeId) -> bool {
        [self.std.bit, self.std.boolean].contains(&self.base(ty))
    }

    fn enumeration_operations(&mut self, ty: TypeId) {
        if self.is_two_valued(ty) {
            self.functions(ty, &LOGICAL, &[ty, ty], ty);
            self.functions(ty, &[("\"not\"", Builtin::Not)], &[ty], ty);
        }
        if self.vhdl2008() && self.is_logic(ty) {
            self.functions(ty, &MATCHING, &[ty, ty], ty);
        }
    }

    fn vector_operations(&mut self, ty: TypeId, element: TypeId) {
        let element_base = self.base(element);
        for operands in [[ty, ty], [ty, element], [element, ty], [element, element]] {
            self.functions(ty, &[("\"&\"", Builtin::Concatenate)], &operands, ty);
        }
        if self.is_two_valued(element) {
            self.functions(ty, &LOGICAL, &[ty, ty], ty);
            self.functions(ty, &[("\"not\"", Builtin::Not)], &[ty], ty);
            self.functions(ty, &SHIFTS, &[ty, self.std.integer], ty);
        }
        if !self.vhdl2008() {
            return;
        }
        if self.is_two_valued(element) {
            self.functions(ty, &LOGICAL, &[ty, element], ty);
            self.functions(ty, &LOGICAL, &[element, ty], ty);
            self.functions(ty, &LOGICAL, &[ty], element_base);
        }
        if self.is_logic(element) {
            self.functions(ty, &MATCHING[..2], &[ty, ty], element_base);
        }
        if self.is_scalar(element) {
            self.functions(ty, &EXTREMES, &[ty], element_base);
        }
    }

    fn file_operations(&mut self, ty: TypeId, element: TypeId) {
        let StandardTypes { boolean, string, natural, file_open_kind, file_open_status, .. } = self.std;
        let file = self.parameter("f", Class::File, Mode::InOut, ty, None);
        let name = self.constant_parameter("external_name", string);
        let read_mode = self.integer(0, file_open_kind, Loc::default());
        let kind = self.parameter("open_kind", Class::Constant, Mode::In, file_open_kind, Some(read_mode));
        let output = |name, ty| self.parameter(name, Class::Variable, Mode::Out, ty, None);
        let (status, read, length) =
            (output("status", file_open_status), output("value", element), output("length", natural));
        self.predefine(ty, ("file_open", Builtin::FileOpen), &[file, name, kind], None);
        self.predefine(ty, ("file_open", Builtin::FileOpenStatus), &[status, file, name, kind], None);
        self.predefine(ty, ("file_close", Builtin::FileClose), &[file], None);
        self.predefine(ty, ("read", Builtin::Read), &[file, read], None);
        if !self.indexes(element).is_empty() && !self.has_bounds(element) {
            self.predefine(ty, ("read", Builtin::Read), &[file, read, length], None);
        }
        self.predefine(ty, ("write", Builtin::Write), &[file, self.constant_parameter("value", element)], None);
        self.predefine(ty, ("endfile", Builtin::EndFile), &[file], Some(boolean));
        if self.vhdl2008() {
            self.predefine(ty, ("flush", Builtin::Flush), &[file], None);
        }
    }
}

impl Subprogram {
    pub(super) fn implicit(parameters: Vec<DeclId>, result: Option<TypeId>) -> Subprogram {
        let (body, defined) = (Late::default(), Cell::new(true));
        Subprogram {
            parameters,
            result,
            pure: result.is_some(),
            builtin: None,
            body,
            defined,
            wording: 0,
            actual: None,
        }
    }
}
