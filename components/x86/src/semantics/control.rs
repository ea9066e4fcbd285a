//! Near jumps, calls and returns.

use super::Machine;
use super::operands::{Stack, source, write_register};
use crate::arithmetic::Binary::{Add, And, Sub, Xor};
use crate::arithmetic::Relation;
use crate::bits::{RCX, RSP};
use crate::fault::Result;
use crate::flags::{self, Condition};
use crate::op::{Op, Shape};

#[inline(always)]
pub fn conditional<M: Machine>(m: &mut M, op: &Op, _: Shape, condition: Condition) -> Result<()> {
    let holds = flags::holds(m, condition);
    m.branch(op, Some((holds, op.detail & 1 == 0)))
}

pub fn jump_if_no_count<M: Machine>(m: &mut M, op: &Op, _: Shape) -> Result<()> {
    let count = m.gpr(RCX as u8);
    let zero = m.is(Relation::Equal, op.address_size, count, 0);
    m.branch(op, Some((zero, true)))
}

/// LOOP, and with a condition code in `detail` LOOPE and LOOPNE.
pub fn count_down<M: Machine>(m: &mut M, op: &Op, _: Shape) -> Result<()> {
    let old = m.gpr(RCX as u8);
    let count = m.with(Sub, op.address_size, old, 1);
    let mut again = m.is(Relation::NotEqual, op.address_size, count, 0);
    if op.detail != 0 {
        let equal = flags::holds(m, Condition::Equal);
        let holds = m.with(Xor, 1, equal, op.detail as u64 & 1);
        again = m.binary(And, 1, again, holds);
    }
    m.branch(op, Some((again, true)))?;
    write_register(m, RCX as u8, op.address_size, count);
    Ok(())
}

#[inline(always)]
pub fn jump<M: Machine>(m: &mut M, op: &Op, _: Shape) -> Result<()> {
    m.branch(op, None)
}

#[inline(always)]
pub fn jump_indirect<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let target = source(m, op, shape)?;
    m.check_target(target)?;
    m.jump(target);
    Ok(())
}

#[inline(always)]
fn push_return_address<M: Machine>(m: &mut M, size: u8) -> Result<Stack<M::Value>> {
    let (mut stack, next) = (Stack::at(m, RSP, size), m.next_ip());
    stack.push(m, size, next)?;
    Ok(stack)
}

#[inline(always)]
pub fn call<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let stack = push_return_address(m, shape.size)?;
    m.branch(op, None)?;
    stack.commit(m);
    Ok(())
}

#[inline(always)]
pub fn call_indirect<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let target = source(m, op, shape)?;
    m.check_target(target)?;
    push_return_address(m, shape.size)?.commit(m);
    m.jump(target);
    Ok(())
}

#[inline(always)]
pub fn ret<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let mut stack = Stack::at(m, RSP, shape.size);
    let target = stack.pop(m, shape.size)?;
    // In 64-bit mode the fetch raises the fault, which keeps the check off the hottest path there is.
    if shape.size != 8 {
        m.check_target(target)?;
    }
    stack.top = m.with(Add, stack.size, stack.top, op.immediate);
    stack.commit(m);
    m.jump(target);
    Ok(())
}
