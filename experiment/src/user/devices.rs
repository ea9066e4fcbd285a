//! The parts of the system that a script names, each looked up once before the run.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use faum_kernel::{
    BusPort, Component, Counter, Drive, Keyboard, Net, Pointer, Probe, Result, Screen, Setup, Terminal, Timer,
};

use crate::fault::{Start, Target};
use crate::matcher::{Glyphs, ScreenWatch, Sprite, Stream};
use crate::script::expression::{self, Expression, Variables, optional};
use crate::script::syntax::{Cycle, Image, Name, Pattern, Step, StepKind, Trigger};
use crate::service::{find_service, providers};
use crate::signal::{self, find_signal};

/// Calls the user back at the present time, when what it is waiting for may have happened.
#[derive(Clone)]
pub struct Bell {
    pub timer: Rc<Timer>,
    /// The terminal or signal that it is waiting for.
    pub subject: Rc<RefCell<String>>,
}

impl Bell {
    fn ring(&self, subject: &str) {
        if *self.subject.borrow() == subject {
            self.timer.arm_at(self.timer.now());
        }
    }
}

pub struct Console {
    pub terminal: Rc<dyn Terminal>,
    pub stream: Rc<RefCell<Stream>>,
}

type SetSignal = Rc<dyn Fn(&str)>;

#[derive(Clone)]
pub struct Wire {
    pub probe: Rc<dyn Probe>,
    /// The value that is awaited, and whether it has been seen: a pulse may be over before the user looks.
    pub awaited: Rc<(RefCell<String>, Cell<bool>)>,
    set: Option<SetSignal>,
}

impl Wire {
    /// Takes a value that the probe has parsed.
    pub fn set(&self, value: &str) {
        self.set.iter().for_each(|set| set(value));
    }
}

#[derive(Default)]
pub struct Devices {
    pub consoles: BTreeMap<String, Console>,
    pub screens: BTreeMap<String, ScreenWatch>,
    pub wires: BTreeMap<String, Wire>,
    pub buses: BTreeMap<String, BusPort>,
    pub marks: BTreeMap<String, Counter>,
}

pub fn sprite(image: &Image, variables: &Variables) -> expression::Result<Rc<Sprite>> {
    let (file, mask) = (image.file.path(variables)?, optional(&image.mask, variables, Expression::path)?);
    let tolerance = optional(&image.tolerance, variables, Expression::integer)?.unwrap_or(0);
    Sprite::load(&file, mask.as_deref(), tolerance).map(Rc::new).map_err(|cause| image.file.error(cause))
}

pub fn font(file: &Expression, variables: &Variables) -> expression::Result<Glyphs> {
    Glyphs::load(&file.path(variables)?).map_err(|cause| file.error(cause))
}

fn check_image(image: &Image) -> expression::Result<()> {
    let constant = [Some(&image.file), image.mask.as_ref(), image.tolerance.as_ref()]
        .into_iter()
        .flatten()
        .all(Expression::is_constant);
    if constant { sprite(image, &Variables::new()).map(drop) } else { Ok(()) }
}

impl Devices {
    /// Starts to watch every terminal and monitor, so that a failure can show them.
    pub fn new(system: &Component, bell: &Bell) -> Devices {
        let mut devices = Devices::default();
        for (path, terminal) in system.services::<dyn Terminal>() {
            let stream: Rc<RefCell<Stream>> = Rc::default();
            let (output, bell, name) = (stream.clone(), bell.clone(), path.clone());
            terminal.watch(Box::new(move |bytes| {
                output.borrow_mut().push(bytes);
                bell.ring(&name);
            }));
            devices.consoles.insert(path.to_string(), Console { terminal, stream });
        }
        let screens = system.services::<dyn Screen>().into_iter();
        devices.screens = screens.map(|(path, screen)| (path.to_string(), ScreenWatch::new(screen))).collect();
        devices
    }

    pub fn add_mark(&mut self, setup: &Setup, name: &str) {
        self.marks.entry(name.to_owned()).or_insert_with(|| setup.counter(name));
    }

    /// Finds what a step names, and checks all of it that does not depend on variables.
    pub fn prepare(&mut self, system: &Component, bell: &Bell, step: &Step) -> Result<()> {
        let none = &Variables::new();
        match &step.kind {
            StepKind::Expect(expect) => {
                let target = &expect.target;
                if !self.consoles.contains_key(&target.text) && !self.screens.contains_key(&target.text) {
                    let known = self.consoles.keys().chain(self.screens.keys()).cloned().collect();
                    return Err(target.unknown("terminal or monitor", known).into());
                }
                for (pattern, _) in &expect.cases {
                    if let Pattern::Image(image) = pattern {
                        find_service::<dyn Screen>(system, target, "monitor")?;
                        check_image(image)?;
                    }
                }
            }
            StepKind::Type { target, .. } => {
                let known = [providers::<dyn Terminal>(system), providers::<dyn Keyboard>(system)].concat();
                if !known.contains(&target.text) {
                    return Err(target.unknown("terminal or keyboard", known).into());
                }
            }
            StepKind::Await { signal, value, .. } | StepKind::Set { signal, value } => {
                let probe = self.add_wire(system, bell, signal, matches!(step.kind, StepKind::Set { .. }))?;
                if value.is_constant() {
                    probe.parse(&value.text(none)?).map_err(|cause| value.error(cause))?;
                }
            }
            StepKind::Pulse { signal, .. } => {
                let probe = self.add_wire(system, bell, signal, true)?;
                probe.parse("1").map_err(|cause| faum_kernel::Error::new(cause).at(signal.span.clone()))?;
            }
            StepKind::Press { keyboard, .. } => drop(find_service::<dyn Keyboard>(system, keyboard, "keyboard")?),
            StepKind::Point { pointer, .. } => drop(find_service::<dyn Pointer>(system, pointer, "mouse or tablet")?),
            StepKind::Medium { drive, .. } => {
                drop(find_service::<dyn Drive>(system, drive, "drive with removable media")?)
            }
            StepKind::Screenshot { screen, .. } => drop(find_service::<dyn Screen>(system, screen, "monitor")?),
            StepKind::Font(file) if file.is_constant() => drop(font(file, none)?),
            StepKind::Cursor(image) => check_image(image)?,
            StepKind::Mark(name) if !self.marks.contains_key(name) => {
                return Err(faum_kernel::Error::new(format!("the mark `{name}` is not declared")).at(step.span.clone()));
            }
            StepKind::Inject(fault) | StepKind::Repair(fault) => {
                Target::check(system, fault)?;
                if let Some(Trigger::Instruction(value, _) | Trigger::Signal(_, value)) = &fault.trigger
                    && value.is_constant()
                {
                    Start::find(system, fault, none)?;
                }
            }
            StepKind::Read { cycle: Cycle { bus, .. }, .. } | StepKind::Write { cycle: Cycle { bus, .. }, .. } => {
                let Some(Net::Bus(found)) = signal::net(system, &bus.text) else {
                    let buses = system.nets().into_iter().filter(|net| matches!(net, Net::Bus(_)));
                    return Err(bus.unknown("bus", buses.map(|net| net.name().to_owned()).collect()).into());
                };
                self.buses.entry(bus.text.clone()).or_insert_with(|| found.port());
            }
            _ => {}
        }
        Ok(())
    }

    fn add_wire(&mut self, system: &Component, bell: &Bell, name: &Name, driven: bool) -> Result<Rc<dyn Probe>> {
        let probe = find_signal(system, name)?;
        let wire = self.wires.entry(name.text.clone()).or_insert_with(|| {
            let awaited: Rc<(RefCell<String>, Cell<bool>)> = Rc::default();
            let (observed, wanted, bell, path) = (probe.clone(), awaited.clone(), bell.clone(), name.text.clone());
            probe.observe(Box::new(move || {
                if !wanted.1.get() && *wanted.0.borrow() == observed.get() {
                    wanted.1.set(true);
                    bell.ring(&path);
                }
            }));
            Wire { probe: probe.clone(), awaited, set: None }
        });
        if driven && wire.set.is_none() {
            let inner = probe.clone();
            wire.set = Some(match signal::net(system, &name.text) {
                Some(net) => {
                    let driver = net.driver();
                    Rc::new(move |text| net.parse(text).iter().for_each(&driver))
                }
                None => Rc::new(move |text| inner.disturb(text)),
            });
        }
        Ok(probe)
    }
}
