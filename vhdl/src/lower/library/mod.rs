//! Subprograms that have native code.
//!
//! Of std and ieee, those without a body must be here. The others are here to be fast, and do exactly what their
//! bodies do. A call that is not taken on runs the body.

mod logic;
mod numeric;
mod shift;
mod user;
mod vhpidirect;

use faum_kernel::Result;
use faum_vhdl_front::tree::{DeclId, Loc};

use super::passing::Outcome;
use super::{Bounds, Dimension, Lower, Place, Shape, Value};
use crate::exec::Stop;
use crate::ir::{Op, Width};
use crate::names::OWN_LIBRARY;
use crate::native::math;
use crate::runtime::Runtime;

/// A call of a function of a built-in package.
struct Call<'a> {
    function: DeclId,
    package: &'static str,
    /// An operator has no quotation marks.
    name: &'static str,
    places: &'a [Place],
    /// The arguments.
    values: Vec<Value>,
    result: Shape,
    loc: Loc,
}

impl Call<'_> {
    fn scalar(&self, op: Op) -> Option<Value> {
        Some(Value { op, shape: self.result.clone() })
    }
}

fn length(vector: &Value) -> Op {
    vector.shape.dimension().length
}

extern "C" fn finish(runtime: &Runtime, status: i64) {
    runtime.machine.side_effect();
    runtime.machine.stop(Stop::Finish(status));
}

impl Lower<'_> {
    /// Lowers a call, whose arguments conform to the parameters, if the subprogram has native code.
    pub(super) fn library_call(
        &mut self,
        subprogram: DeclId,
        arguments: &[Place],
        loc: Loc,
    ) -> Result<Option<Outcome>> {
        let (library, package) = self.design.home(subprogram);
        if let (OWN_LIBRARY, "user", [text @ Place { shape: Shape::Array(_), .. }]) =
            (library.as_str(), package.as_str(), arguments)
        {
            let (name, text) = (self.design[subprogram].name.as_str(), self.read(text.clone()));
            let value = self.user_call(name, &text, self.design.subprogram(subprogram).result)?;
            return Ok(value.map(|value| Outcome { value, results: Vec::new() }));
        }
        if !self.cx.is_built_in(subprogram) {
            return self
                .design
                .foreign(subprogram)
                .map(|it| self.foreign_call(subprogram, &it, arguments, loc))
                .transpose();
        }
        let (package, name) = (package.as_str(), self.design[subprogram].name.as_str().trim_matches('"'));
        let value = match (self.design.subprogram(subprogram).result, arguments) {
            (None, [status]) if package == "env" => {
                let status = self.read(status.clone()).op;
                self.runtime_call(finish as _, &[status]);
                Some(self.boolean(Op::ZERO)?)
            }
            (None, _) if name == "divide" => self.divide_magnitudes(arguments)?,
            (None, _) => None,
            (Some(_), [signal]) if package == "std_logic_1164" && name.ends_with("ing_edge") => {
                let edge = self.edge(signal, name == "rising_edge");
                Some(self.boolean(edge)?)
            }
            (Some(result), _) => {
                let values = arguments.iter().map(|place| self.read(place.clone())).collect();
                let result = self.shape(result)?;
                self.library_function(&Call {
                    function: subprogram,
                    package,
                    name,
                    places: arguments,
                    values,
                    result,
                    loc,
                })?
            }
        };
        Ok(value.map(|value| Outcome { value, results: Vec::new() }))
    }

    fn library_function(&mut self, call: &Call) -> Result<Option<Value>> {
        match (call.package, &call.values[..]) {
            ("textio", [value, digits]) if call.name == "format_real" => {
                self.real_with_digits(value.op, digits.op).map(Some)
            }
            ("math_real", values) => {
                let operands: Vec<Op> = values.iter().map(|value| value.op).collect();
                Ok(math::function(call.name).and_then(|function| call.scalar(self.b.native(function, &operands))))
            }
            ("std_logic_1164" | "std_logic_misc", _) => self.logic_function(call),
            ("numeric_std" | "numeric_bit" | "numeric_std_unsigned" | "numeric_bit_unsigned", _) => {
                self.numeric_function(call)
            }
            ("std_logic_arith" | "std_logic_unsigned" | "std_logic_signed", _) => self.synopsys_function(call),
            _ => Ok(None),
        }
    }

    /// A result with the range `length - 1 downto 0`.
    fn descending(&mut self, call: &Call, op: Op, length: Op) -> Value {
        let bounds = Bounds::downto(self.b.offset(length, -1), 0i64);
        Value { op, shape: call.result.with_dimension(Dimension { bounds, length }) }
    }

    /// A result with the range `1 to length`.
    fn ascending(&mut self, call: &Call, op: Op, length: Op) -> Value {
        Value { op, shape: call.result.with_dimension(Dimension { bounds: Bounds::to(1i64, length), length }) }
    }

    /// Room for a vector, with the slack that vector instructions may write.
    fn vector_temporary(&mut self, length: Op) -> Op {
        let size = length.known().map_or_else(|| self.b.offset(length, 15), |length| ((length + 15) & !15).into());
        self.temporary(size)
    }

    fn warn_if(&mut self, condition: Op, message: &str, call: &Call) -> Result<()> {
        if condition != Op::ZERO && self.cx.ieee_warnings.get() {
            let package = if call.package.starts_with("numeric_bit") { "NUMERIC_BIT" } else { "NUMERIC_STD" };
            let (text, fine) = (self.string(format!("{package}.{message}").as_bytes())?, self.b.label());
            self.b.branch(condition, false, fine);
            self.report(&text, Op::ONE, true, call.loc);
            self.b.join(fine);
        }
        Ok(())
    }

    /// The value that was worked out, or if the operands are `unusual` that of the function's body, which has the same
    /// length. A vector must be in a temporary of its own.
    fn or_body(&mut self, call: &Call, unusual: Op, usual: Value) -> Result<Option<Value>> {
        if unusual == Op::ZERO {
            return Ok(Some(usual));
        }
        let (scalar, end) = (self.b.variable(), self.b.label());
        self.b.set(scalar, usual.op);
        self.b.branch(unusual, false, end);
        let value = self.invoke(call.function, None, call.places, false, call.loc)?.value;
        match usual.shape.as_scalar() {
            Some(_) => self.b.set(scalar, value.op),
            None => self.b.overwrite(usual.op, value.op, length(&usual)),
        }
        self.b.join(end);
        let Some(subtype) = usual.shape.as_scalar() else { return Ok(Some(usual)) };
        let op = self.b.get(scalar);
        Ok(call.scalar(self.assume_subtype(op, subtype)))
    }

    /// Applies a table to one element.
    fn look_up(&mut self, table: &[u8], element: Op) -> Result<Op> {
        let address = self.cx.constant(table)?;
        let address = self.b.add(address, element);
        let result = self.b.load(Width::Byte, address);
        Ok(self.b.assume(result, 0, table.iter().copied().max().unwrap_or(0).into()))
    }
}
