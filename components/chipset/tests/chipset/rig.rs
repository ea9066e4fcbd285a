//! A bench with some of the chips, wired as on the PC board.

use std::cell::RefCell;
use std::ops::Deref;
use std::rc::Rc;

use faum_kernel::*;

pub type Pairs<'a> = &'a [(&'a str, &'a str)];

/// The values that something has had, with their times.
pub type History<T> = Rc<RefCell<Vec<(Time, T)>>>;

pub struct Rig {
    bench: Bench,
    /// The bus on which the test makes its cycles.
    bus: &'static str,
}

impl Deref for Rig {
    type Target = Bench;
    fn deref(&self) -> &Bench {
        &self.bench
    }
}

impl Rig {
    pub fn new(bus: &'static str) -> Rig {
        Rig { bench: Bench::default(), bus }
    }

    /// One chip on the bus `isa`, started.
    pub fn isa_chip(kind: &str, parameters: Pairs, more_ports: Pairs) -> Rig {
        let rig = Rig::new("isa");
        rig.fit(kind, "chip", parameters, &[&[("bus", "isa")], more_ports].concat()).unwrap();
        rig.started()
    }

    /// RAM, both bridges and the power management, not yet started.
    pub fn mainboard(memory: &str) -> Rig {
        let rig = Rig::new("host");
        let south = [("pci", "pci"), ("isa", "isa")];
        rig.fit("ram", "ram", &[("size", memory)], &[("bus", "memory")]).unwrap();
        rig.fit("i440fx", "north", &[], &[("host", "host"), ("memory", "memory"), ("pci", "pci")]).unwrap();
        rig.fit("piix4_isa", "south", &[], &south).unwrap();
        rig.fit("piix4_power", "power", &[], &south).unwrap();
        rig
    }

    pub fn fit(&self, kind: &str, name: &str, parameters: Pairs, ports: Pairs) -> Result<()> {
        self.add(&Bench::find(faum_chipset::register, kind), name, parameters, ports)
    }

    pub fn started(self) -> Rig {
        self.run_for(Time::ZERO);
        self
    }

    pub fn port(&self) -> BusPort {
        self.bus(self.bus)
    }

    pub fn input(&self, port: u64) -> u8 {
        self.port().read(Space::Io, port, 1).unwrap_or(!0) as u8
    }

    pub fn output(&self, port: u64, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.port().write(Space::Io, port, 1, byte.into()).unwrap());
    }

    pub fn load(&self, address: u64, size: u8) -> u64 {
        self.port().read(Space::Memory, address, size).unwrap_or(u64::MAX >> (64 - 8 * size))
    }

    pub fn store(&self, address: u64, size: u8, value: u64) {
        self.port().write(Space::Memory, address, size, value).ok();
    }

    /// Selects a configuration register by mechanism 1, and returns its port.
    fn select(&self, address: u64) -> u64 {
        self.port().write(Space::Io, 0xcf8, 4, 1 << 31 | address & !3).unwrap();
        0xcfc + address % 4
    }

    pub fn config(&self, address: u64, size: u8) -> u64 {
        self.port().read(Space::Io, self.select(address), size).unwrap()
    }

    pub fn configure(&self, address: u64, size: u8, value: u64) {
        self.port().write(Space::Io, self.select(address), size, value).unwrap();
    }

    pub fn level(&self, name: &str) -> bool {
        self.signal(name).get()
    }

    pub fn irq(&self, number: u8) -> Driver<bool> {
        self.bus("isa").line(Line::Interrupt(number)).driver()
    }

    pub fn record(&self, name: &str) -> History<bool> {
        let (history, sim) = (History::default(), self.sim().clone());
        let log = history.clone();
        self.signal::<bool>(name).observe(move |&level| log.borrow_mut().push((sim.now(), level)));
        history
    }

    /// Adds a device that notes the address and the data of each cycle. It answers reads with 1, 2, 3 and so on.
    pub fn listen(&self, window: Window) -> History<(u64, u64)> {
        let (history, model) = (History::default(), self.root().model());
        self.port().attach(&model).set([window]);
        model.install(Listener(self.sim().clone(), history.clone()));
        self.run_for(Time::ZERO);
        history
    }

    /// Whether the chips have no event to come.
    pub fn is_idle(&self) -> bool {
        self.run_until(self.sim().now() + Time::from_secs(200), || ())
            .is_some_and(|end| end.reason == Outcome::NO_EVENTS)
    }
}

pub fn take_values<T>(history: &History<T>) -> Vec<T> {
    history.take().into_iter().map(|(_, value)| value).collect()
}

struct Listener(Sim, History<(u64, u64)>);

impl Target for Listener {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        let value = self.1.borrow().len() as u64 + 1;
        self.write(access, value).map(|()| value)
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        self.1.borrow_mut().push((self.0.now(), (access.address, value)));
        Ok(())
    }
}
