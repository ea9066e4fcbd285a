//! Case statements.

use faum_kernel::Result;
use faum_vhdl_front::tree::{Builtin, Choice, ExprId, Loc, Statement};

use super::{Lower, Shape, Value};
use crate::ir::{Binary, Op, Table, Width};
use crate::native::logic::ONE;
use crate::runtime::Fault;

impl Lower<'_> {
    pub(super) fn case(
        &mut self,
        selector: ExprId,
        matching: bool,
        arms: &[(Vec<Choice>, Vec<Statement>)],
        others: Option<&[Statement]>,
        loc: Loc,
    ) -> Result<()> {
        let selector = self.value(selector)?;
        let labels: Vec<_> = arms.iter().map(|_| self.b.label()).collect();
        let (default, end) = (self.b.label(), self.b.label());
        let (key, mut cases) = (if matching { None } else { self.case_key(&selector) }, Vec::new());
        if matching {
            self.refuse_dont_care(&selector, loc)?;
        }
        for ((choices, _), &label) in arms.iter().zip(&labels) {
            for choice in choices {
                match key.map(|_| self.table_entry(&selector, choice)).transpose()?.flatten() {
                    Some((low, high)) => cases.extend((low <= high).then_some((low, high, label))),
                    None => {
                        let hit = self.chooses(&selector, choice, matching)?;
                        self.b.branch(hit, true, label);
                    }
                }
            }
        }
        match key {
            Some(key) => drop(self.b.switch(key, Table { cases, default })),
            None => self.b.jump(default),
        }
        for ((_, body), &label) in arms.iter().zip(&labels) {
            self.b.join(label);
            self.statements(body)?;
            self.b.jump(end);
        }
        self.b.join(default);
        match others {
            Some(body) => self.statements(body)?,
            None => self.require(Op::ZERO, loc, "no choice of the case statement matches"),
        }
        self.b.join(end);
        Ok(())
    }

    /// The range of keys that a choice stands for, if it is known.
    fn table_entry(&mut self, selector: &Value, choice: &Choice) -> Result<Option<(i64, i64)>> {
        let value = match choice {
            Choice::Range(range) => return Ok(self.range(range)?.known()),
            Choice::Value(expr) => self.value_in(*expr, Some(&selector.shape))?,
        };
        let key = match value.shape {
            Shape::Scalar(_) => value.op.known(),
            _ if value.shape.known_size() != selector.shape.known_size() => None,
            _ => self.known_bytes(&value).map(|bytes| packed(&bytes)),
        };
        Ok(key.map(|key| (key, key)))
    }

    /// Whether a choice covers the selector's value.
    pub fn chooses(&mut self, selector: &Value, choice: &Choice, matching: bool) -> Result<Op> {
        let (value, loc) = match choice {
            Choice::Range(range) => {
                let bounds = self.range(range)?;
                let (low, high) = (bounds.low(&mut self.b), bounds.high(&mut self.b));
                let (above, below) = (self.b.le(low, selector.op), self.b.le(selector.op, high));
                return Ok(self.b.and(above, below));
            }
            Choice::Value(expr) => (self.value_in(*expr, Some(&selector.shape))?, self.design[*expr].loc),
        };
        self.check_lengths(&value.shape, &selector.shape, loc);
        if !matching {
            return Ok(self.equal(selector, &value));
        }
        let result = self.matching(Builtin::MatchEqual, selector, &value, loc)?;
        Ok(self.b.eq(result, Op::Const(if self.is_logic(selector) { ONE.into() } else { 1 })))
    }

    /// A word that tells the selector's values apart: see [`packed`].
    fn case_key(&mut self, selector: &Value) -> Option<Op> {
        let Shape::Array(array) = &selector.shape else { return Some(selector.op) };
        let element = array.element.as_scalar().filter(|element| element.width == Width::Byte)?;
        let most = if element.bounds.known()?.1 < 16 { 15 } else { 7 };
        let size = selector.shape.known_size().filter(|&size| size <= most)?;
        if let Some(bytes) = self.known_bytes(selector) {
            return Some(packed(&bytes).into());
        }
        let mut word = |offset: usize, bytes: usize| {
            let address = self.b.offset(selector.op, offset as i64);
            let word = self.b.load(Width::Long, address);
            self.b.and(word, Op::Const(crate::signal::mask(0, 8 * bytes) as i64))
        };
        if size <= 8 {
            return Some(word(0, size));
        }
        let (first, second) = (word(0, 8), word(8, size - 8));
        let second = self.b.binary(Binary::ShiftLeft, second, Op::Const(4));
        Some(self.b.or(first, second))
    }

    /// Whether a scalar, or the elements of a vector, are std_ulogic as opposed to BIT.
    pub(super) fn is_logic(&self, selector: &Value) -> bool {
        selector.shape.element_or_self().base() != self.cx.standard.bit
    }

    fn refuse_dont_care(&mut self, selector: &Value, loc: Loc) -> Result<()> {
        if !self.is_logic(selector) {
            return Ok(());
        }
        let (address, size) = (self.spill(selector), selector.shape.size(&mut self.b));
        self.repeat(size, |lower, index| {
            let address = lower.b.add(address, index);
            let element = lower.b.load(Width::Byte, address);
            lower.check(element, Op::ZERO, Op::Const(7), loc, Fault::Other("the expression of `case?` holds '-'"));
            Ok(())
        })
    }
}

/// Up to eight bytes as a word. Eight more, if all are below 16, go into their upper halves.
fn packed(bytes: &[u8]) -> i64 {
    bytes.iter().enumerate().fold(0, |key, (index, &byte)| key | i64::from(byte) << (index % 8 * 8 + index / 8 * 4))
}
