//! Predefined attributes that are values or functions.

use faum_kernel::Result;
use faum_vhdl_front::Revision;
use faum_vhdl_front::tree::{
    self, Bound, DeclId, DeclKind, ExprId, LabelKind, Loc, RangeKind, SignalAttribute, TypeAttribute, TypeId,
};

use super::{Dimension, Lower, Place, Scope, Value};
use crate::ir::{Op, Width};
use crate::runtime::calls;
use crate::signal::{FALLING, RISING, Stamp, flags};

impl Lower<'_> {
    pub(super) fn bound(&mut self, range: &tree::Range, bound: Bound, ty: TypeId) -> Result<Value> {
        if let (Bound::Length, RangeKind::Array { array, dimension, .. }) = (bound, range.kind) {
            let length = self.place(array)?.shape.array().dimensions[dimension as usize].length;
            return self.scalar(length, ty);
        }
        let bounds = self.range(range)?;
        let op = match bound {
            Bound::Left => bounds.left,
            Bound::Right => bounds.right,
            Bound::Low => bounds.low(&mut self.b),
            Bound::High => bounds.high(&mut self.b),
            Bound::Ascending => bounds.ascending,
            Bound::Length => Dimension::new(&mut self.b, bounds).length,
        };
        self.scalar(op, ty)
    }

    pub(super) fn type_attribute(
        &mut self,
        prefix: TypeId,
        attribute: TypeAttribute,
        argument: ExprId,
        ty: TypeId,
        loc: Loc,
    ) -> Result<Value> {
        let (shape, argument) = (self.shape(prefix)?, self.value(argument)?);
        let scalar = shape.scalar();
        let step = match attribute {
            TypeAttribute::Image => return self.scalar_text(&argument, false),
            TypeAttribute::Value => {
                let value = self.parse(&shape, &argument, loc)?;
                return Ok(self.conform(value, &shape, loc));
            }
            TypeAttribute::Pos => return self.scalar(argument.op, ty),
            TypeAttribute::Val => return Ok(self.conform(argument, &shape, loc)),
            TypeAttribute::Succ => Op::ONE,
            TypeAttribute::Pred => Op::Const(-1),
            TypeAttribute::RightOf => self.b.select(scalar.bounds.ascending, Op::ONE, Op::Const(-1)),
            TypeAttribute::LeftOf => self.b.select(scalar.bounds.ascending, Op::Const(-1), Op::ONE),
        };
        let (op, base) = (self.b.add(argument.op, step), self.shape(scalar.base)?);
        Ok(self.conform(Value { op, shape }, &base, loc))
    }

    /// Has a signal keep its history or its activity. A parameter's actual does so already.
    pub(super) fn track(&mut self, signal: &Place, flag: u8) {
        self.note_hidden_state();
        if let Some(part) = signal.signal {
            self.cx.runtime.network.borrow_mut().track(part.extent.0..part.extent.1, flag);
        }
    }

    /// The cycle of the last event on a signal of one byte, plus [`RISING`] or [`FALLING`]; and this cycle.
    fn event_cycles(&mut self, signal: &Place) -> (Op, Op) {
        self.track(signal, flags::HISTORY);
        let queue = &self.cx.runtime.machine.queue;
        let scaled = self.b.mul(signal.address(), size_of::<Stamp>().into());
        let stamp = self.b.add(scaled, Op::pointer(queue.stamp(0)));
        (self.b.load(Width::Long, stamp), self.b.load(Width::Long, Op::pointer(queue.cycle.as_ptr())))
    }

    /// `rising_edge` or `falling_edge` of a std_ulogic signal.
    pub fn edge(&mut self, signal: &Place, rising: bool) -> Op {
        let (last, now) = self.event_cycles(signal);
        let wanted = self.b.offset(now, if rising { RISING } else { FALLING } as i64);
        self.b.eq(last, wanted)
    }

    pub fn signal_attribute(&mut self, signal: &Place, attribute: SignalAttribute, loc: Loc) -> Result<Value> {
        let (address, size) = (signal.address(), signal.shape.size(&mut self.b));
        let of_activity = matches!(attribute, SignalAttribute::Active | SignalAttribute::LastActive);
        match attribute {
            SignalAttribute::Event if size == Op::ONE => {
                let (last, now) = self.event_cycles(signal);
                let event = self.b.le(now, last);
                self.boolean(event)
            }
            SignalAttribute::Event | SignalAttribute::Active => {
                self.track(signal, if of_activity { flags::ACTIVITY } else { flags::HISTORY });
                let result = self.runtime_call(calls::in_this_cycle as _, &[address, size, of_activity.into()]);
                self.b.assume(result, 0, 1);
                self.boolean(result)
            }
            SignalAttribute::LastEvent | SignalAttribute::LastActive => {
                self.track(signal, if of_activity { flags::ACTIVITY } else { flags::HISTORY });
                let result = self.runtime_call(calls::time_since as _, &[address, size, of_activity.into()]);
                self.scalar(result, self.cx.standard.time)
            }
            SignalAttribute::LastValue => {
                self.track(signal, flags::HISTORY);
                let result = Place::memory(self.temporary(size), signal.shape.clone());
                self.runtime_call(calls::last_value as _, &[address, size, result.address()]);
                Ok(self.read(result))
            }
            SignalAttribute::Driving | SignalAttribute::DrivingValue => {
                self.note_hidden_state();
                self.allow_delays(signal);
                let (key, result, site) = (self.key(signal), self.temporary(size), self.site(loc));
                let connected = self.runtime_call(calls::driving as _, &[key, size, result, site]);
                if attribute == SignalAttribute::Driving {
                    return self.boolean(connected);
                }
                self.require(connected, loc, "'driving_value of a driver that is disconnected");
                Ok(self.read(Place::memory(result, signal.shape.clone())))
            }
        }
    }

    /// `'PATH_NAME`, or with `instance` `'INSTANCE_NAME`.
    pub(super) fn path_name(&self, of: DeclId, instance: bool) -> String {
        let design = self.design;
        let mut steps = Vec::new();
        let mut prefix = String::new();
        for decl in std::iter::successors(Some(of), |&decl| design[decl].parent) {
            let is_subprogram = matches!(design[decl].kind, DeclKind::Subprogram(_));
            let is_it = |scope: &&std::rc::Rc<Scope>| scope.owner == Some(decl) || scope.architecture == Some(decl);
            if let Some(scope) =
                self.scope.chain().filter(|scope| scope.activation.is_none() && !is_subprogram).find(is_it)
            {
                prefix = self.hierarchy_name(scope, instance);
                break;
            }
            match design[decl].kind {
                _ if is_subprogram && design.options().revision != Revision::Vhdl93 => {
                    let subprogram = design.subprogram(decl);
                    let parameters = subprogram.parameters.iter().map(|&it| design[design.object(it).ty].name.as_str());
                    let result = subprogram.result.map_or(String::new(), |ty| format!(" return {}", design[ty].name));
                    steps.push(format!(
                        "{}[{}]",
                        design[decl].name,
                        (parameters.collect::<Vec<_>>().join(",") + &result).trim()
                    ));
                }
                DeclKind::Label(LabelKind::Loop) if design[decl].name.is_empty() => {}
                _ => steps.push(design[decl].name.to_string()),
            }
        }
        let is_region = matches!(
            design[of].kind,
            DeclKind::Entity(_)
                | DeclKind::Architecture(_)
                | DeclKind::Package(_)
                | DeclKind::Library
                | DeclKind::Subprogram(_)
        ) || matches!(
            design[of].kind,
            DeclKind::Label(LabelKind::Process | LabelKind::Block | LabelKind::Generate)
        );
        steps.iter().rev().fold(prefix, |path, step| path + ":" + step) + if is_region { ":" } else { "" }
    }

    fn hierarchy_name(&self, scope: &Scope, instance: bool) -> String {
        let above = scope.above.as_ref().filter(|above| above.owner.is_some());
        let path = above.map_or(String::new(), |above| self.hierarchy_name(above, instance)) + ":";
        match (scope.owner, scope.architecture) {
            (Some(entity), Some(architecture)) if instance => {
                let label = if above.is_some() { scope.path.step() + "@" } else { String::new() };
                format!("{path}{label}{}({})", self.design[entity].name, self.design[architecture].name)
            }
            _ => path + &scope.path.step(),
        }
    }
}
