//! What each step does to the system.

use std::collections::BTreeMap;
use std::rc::Rc;

use faum_kernel::{Component, Diagnostic, Drive, Error, Keyboard, OutputFile, Pointer, Screen, Time};

use super::devices::{Devices, font, sprite};
use super::hands::Gesture;
use crate::fault::{Injector, Target};
use crate::matcher::{Found, Glyphs, Needle, Sprite, encode_png};
use crate::script::expression::{Expression, Variables, optional};
use crate::script::keys;
use crate::script::regex::capture_variables;
use crate::script::syntax::{Click, Expect, Motion, Name, Pattern, StepKind};
use crate::script::value::Value;
use crate::service::find_service;

/// For `expect` and `await` with no `within`.
const DEFAULT_PATIENCE: Time = Time::from_secs(60);
const BUTTON_PRESS: Time = Time::from_ms(100);
/// Every keystroke of a text is planned at once. These take half an hour to type.
const MAX_TYPED: usize = 1 << 16;

/// Why a script cannot go on.
pub enum Trouble {
    /// The system did not do what was expected: the reason for the report, and the detail.
    Failed(&'static str, String),
    Script(Error),
}

impl From<Error> for Trouble {
    fn from(error: Error) -> Trouble {
        Trouble::Script(error)
    }
}

impl From<Diagnostic> for Trouble {
    fn from(error: Diagnostic) -> Trouble {
        Trouble::Script(error.into())
    }
}

/// What a step that takes time is waiting for.
pub enum Waiting {
    Time,
    Gesture(Gesture),
    Output(Rc<Expect>, Vec<Needle>),
    Signal(String),
}

/// All that the steps work on.
pub struct Desk {
    pub system: Component,
    pub devices: Devices,
    pub variables: Variables,
    font: Option<Glyphs>,
    injector: Injector,
    cursor: Option<Rc<Sprite>>,
    /// The monitor of the last match on one, and the pixel.
    last_match: Option<(String, (i32, i32))>,
    screenshots: BTreeMap<String, OutputFile>,
}

impl Desk {
    pub fn new(system: Component, devices: Devices, injector: Injector) -> Desk {
        let (variables, font, cursor, last_match, screenshots) = Default::default();
        Desk { system, devices, variables, font, injector, cursor, last_match, screenshots }
    }

    /// How many plain steps this one counts as, for the host's time and memory that it takes.
    pub fn cost(&self, step: &StepKind) -> u32 {
        match step {
            StepKind::Expect(expect) if self.devices.consoles.contains_key(&expect.target.text) => 20,
            StepKind::Inject(_) | StepKind::Repair(_) => 20,
            StepKind::Expect(_) | StepKind::Screenshot { .. } | StepKind::Font(_) | StepKind::Cursor(_) => 5000,
            _ => 1,
        }
    }

    /// Does a step, or begins it and returns what it waits for and for how long at most.
    pub fn perform(&mut self, step: &StepKind) -> Result<Option<(Waiting, Time)>, Trouble> {
        let (system, variables) = (&self.system, &self.variables);
        let patience = |within: &Option<Expression>| {
            optional(within, variables, Expression::time).map(|time| time.unwrap_or(DEFAULT_PATIENCE))
        };
        let mut gesture = Gesture::default();
        match step {
            StepKind::Wait(time) => return Ok(Some((Waiting::Time, time.time(variables)?))),
            StepKind::Expect(expect) => {
                let needles = expect.cases.iter().map(|case| self.needle(&case.0)).collect::<Result<_, _>>()?;
                self.devices.consoles.values().for_each(|console| console.stream.borrow_mut().rewind());
                self.devices.screens.values_mut().for_each(|screen| screen.rewind());
                return Ok(Some((Waiting::Output(expect.clone(), needles), patience(&expect.within)?)));
            }
            StepKind::Await { signal, value, within } => {
                let (wire, value) = (&self.devices.wires[&signal.text], self.signal_value(signal, value)?);
                wire.awaited.1.set(wire.probe.get() == value);
                wire.awaited.0.replace(value);
                return Ok(Some((Waiting::Signal(signal.text.clone()), patience(within)?)));
            }
            StepKind::Check(condition, _) if condition.boolean(variables)? => {}
            StepKind::Check(_, message) => {
                let message = optional(message, variables, Expression::text)?;
                return Err(Trouble::Failed(
                    "check failed",
                    message.unwrap_or_else(|| "the condition is false".to_owned()),
                ));
            }
            StepKind::Fail(message) => return Err(Trouble::Failed("script failed", message.text(variables)?)),
            StepKind::Print(text) => system.print(&[&text.bytes(variables)?[..], b"\n"].concat()),
            StepKind::Mark(name) => self.devices.marks[name].count(),
            StepKind::Set { signal, value } => self.devices.wires[&signal.text].set(&self.signal_value(signal, value)?),
            StepKind::Pulse { signal, duration } => {
                let duration = optional(duration, variables, Expression::time)?.unwrap_or(BUTTON_PRESS);
                for (level, pause) in [("1", duration), ("0", Time::ZERO)] {
                    let wire = self.devices.wires[&signal.text].clone();
                    gesture.then(pause, move || wire.probe.parse(level).iter().for_each(|level| wire.set(level)));
                }
            }
            StepKind::Type { target, text } => self.type_text(target, text, &mut gesture)?,
            StepKind::Press { keyboard, keys } => gesture.chord(&find_service(system, keyboard, "keyboard")?, keys),
            StepKind::Point { pointer, motion, click } => self.point(pointer, motion, *click, &mut gesture)?,
            StepKind::Medium { drive, image } => {
                let image = optional(image, variables, Expression::path)?;
                find_service::<dyn Drive>(system, drive, "drive")?.change_medium(image.as_deref())?;
            }
            StepKind::Screenshot { screen, file } => self.screenshot(&screen.text, &file.text(variables)?)?,
            StepKind::Font(file) => self.font = Some(font(file, variables)?),
            StepKind::Cursor(image) => self.cursor = Some(sprite(image, variables)?),
            StepKind::Inject(fault) => self.injector.plan(fault, variables, None)?,
            StepKind::Repair(fault) => Target::find(system, fault, variables)?.switch(false)?,
            StepKind::Read { variable, cycle } => {
                let value = self.devices.buses[&cycle.bus.text].read(
                    cycle.space,
                    cycle.address.integer(variables)?,
                    cycle.size,
                );
                let value = value.unwrap_or(u64::MAX >> (64 - 8 * cycle.size));
                self.variables.insert(variable.clone(), Value::Integer(value as i64));
            }
            StepKind::Write { cycle, value } => {
                let (address, value) = (cycle.address.integer(variables)?, value.integer::<i64>(variables)? as u64);
                // As on a real bus, a write that nobody takes is lost.
                let _ = self.devices.buses[&cycle.bus.text].write(cycle.space, address, cycle.size, value);
            }
            _ => {}
        }
        Ok((!gesture.is_empty()).then_some((Waiting::Gesture(gesture), Time::MAX)))
    }

    fn needle(&self, pattern: &Pattern) -> Result<Needle, Diagnostic> {
        match pattern {
            Pattern::Text(text) => Needle::text(text.bytes(&self.variables)?).map_err(|cause| text.error(cause)),
            Pattern::Regex(regex) => Ok(Needle::Regex(regex.clone())),
            Pattern::Image(image) => sprite(image, &self.variables).map(Needle::Image),
        }
    }

    fn signal_value(&self, signal: &Name, value: &Expression) -> Result<String, Diagnostic> {
        self.devices.wires[&signal.text].probe.parse(&value.text(&self.variables)?).map_err(|cause| value.error(cause))
    }

    /// Looks for the needles, and on a match sets its variables and returns which it was.
    pub fn look(&mut self, target: &str, needles: &[Needle]) -> Option<usize> {
        let Found { needle, groups, centre } = match self.devices.consoles.get(target) {
            Some(console) => console.stream.borrow_mut().find(needles)?,
            None => self.devices.screens.get_mut(target)?.find(needles, self.font.as_ref())?,
        };
        let mut groups = groups.into_iter().map(Value::Text);
        self.variables.insert("match".to_owned(), groups.next().unwrap_or(Value::text("")));
        if let Needle::Regex(regex) = &needles[needle] {
            self.variables.extend(capture_variables(regex).zip(groups));
        }
        if let Some((x, y)) = centre {
            self.variables.extend([
                ("match_x".to_owned(), Value::Integer(x.into())),
                ("match_y".to_owned(), Value::Integer(y.into())),
            ]);
            self.last_match = Some((target.to_owned(), (x, y)));
        }
        Some(needle)
    }

    fn type_text(&self, target: &Name, text: &Expression, gesture: &mut Gesture) -> Result<(), Diagnostic> {
        let bytes = text.bytes(&self.variables)?;
        if let Some(console) = self.devices.consoles.get(&target.text) {
            console.stream.borrow_mut().discard();
            console.terminal.type_bytes(&bytes);
            return Ok(());
        }
        let keyboard = find_service::<dyn Keyboard>(&self.system, target, "keyboard")?;
        if bytes.len() > MAX_TYPED {
            return Err(text.error(format!("a keyboard types at most {MAX_TYPED} characters in a step")));
        }
        for byte in bytes {
            gesture.chord(
                &keyboard,
                &keys::by_character(byte).ok_or_else(|| text.error("a US keyboard can type only ASCII"))?,
            );
        }
        Ok(())
    }

    fn point(&self, name: &Name, motion: &Motion, click: Click, gesture: &mut Gesture) -> Result<(), Diagnostic> {
        let pointer = find_service::<dyn Pointer>(&self.system, name, "pointer")?;
        let pair = |x: &Expression, y: &Expression| {
            Ok::<_, Diagnostic>((x.integer::<i16>(&self.variables)?.into(), y.integer::<i16>(&self.variables)?.into()))
        };
        let goal = match motion {
            Motion::None => None,
            Motion::By(..) if pointer.is_absolute() => {
                return Err(Diagnostic::error("a tablet moves `to` a place, not `by` a distance"));
            }
            Motion::By(x, y) => {
                gesture.move_by(&pointer, pair(x, y)?);
                None
            }
            Motion::To(x, y) => Some(pair(x, y)?),
            Motion::ToMatch => {
                Some(self.last_match.as_ref().ok_or(Diagnostic::error("no `expect` has matched on a monitor yet"))?.1)
            }
        };
        if let Some(goal) = goal {
            let screens = &self.devices.screens;
            let watch = self.last_match.as_ref().map(|found| &screens[&found.0]).or(screens.values().next());
            gesture.move_to(
                &pointer,
                &watch.ok_or(Diagnostic::error("the system has no monitor"))?.screen,
                self.cursor.clone(),
                goal,
            );
        }
        gesture.click(&pointer, click);
        Ok(())
    }

    pub fn screenshot(&mut self, monitor: &str, name: &str) -> faum_kernel::Result<()> {
        let screen: &dyn Screen = &*self.devices.screens[monitor].screen;
        let png = encode_png(&screen.frame())
            .map_err(|cause| Error::new(format!("`{monitor}` shows no picture: {cause}")))?;
        let file = match self.screenshots.get(name) {
            Some(file) => file.clone(),
            None => self.system.output_file(name)?,
        };
        file.clear();
        file.append(&png);
        self.screenshots.insert(name.to_owned(), file);
        Ok(())
    }
}
