//! A 16550A UART on the ISA bus, after National Semiconductor's PC16550D data sheet.
//!
//! A byte goes onto the link when the guest writes it, so no output is lost to a full FIFO or to the end of the run.
//! The status bits and interrupts follow the time that the transmitter would have taken.

use std::collections::VecDeque;

use faum_kernel::{
    Abort, Access, BusKind, ComponentType, Counter, Driver, Line, LinkEnd, Parameter, ParameterType, Port, Result,
    Setup, SignalType, Space, Target, Time, Timer, Window,
};

use super::message::{self, Message};

const DATA: u64 = 0;
const INTERRUPT_ENABLE: u64 = 1;
const INTERRUPT_ID: u64 = 2;
const FIFO_CONTROL: u64 = 2;
const LINE_CONTROL: u64 = 3;
const MODEM_CONTROL: u64 = 4;
const LINE_STATUS: u64 = 5;
const MODEM_STATUS: u64 = 6;
const SCRATCH: u64 = 7;

const IER_RECEIVE: u8 = 1;
const IER_TRANSMIT: u8 = 2;
const IER_LINE: u8 = 4;
const IER_MODEM: u8 = 8;

const IIR_MODEM: u8 = 0;
const IIR_NONE: u8 = 1;
const IIR_TRANSMIT: u8 = 2;
const IIR_RECEIVE: u8 = 4;
const IIR_LINE: u8 = 6;
const IIR_TIMEOUT: u8 = 12;
const IIR_FIFOS: u8 = 0xc0;

const FCR_ENABLE: u8 = 1;
const FCR_CLEAR_RECEIVER: u8 = 2;
const FCR_CLEAR_TRANSMITTER: u8 = 4;

const LCR_TWO_STOP_BITS: u8 = 4;
const LCR_PARITY: u8 = 8;
const LCR_BREAK: u8 = 0x40;
const LCR_DIVISOR: u8 = 0x80;

const MCR_DTR: u8 = 1;
const MCR_RTS: u8 = 2;
const MCR_OUT1: u8 = 4;
const MCR_OUT2: u8 = 8;
const MCR_LOOP: u8 = 0x10;

const LSR_DATA: u8 = 1;
const LSR_OVERRUN: u8 = 2;
const LSR_HOLDING_EMPTY: u8 = 0x20;
const LSR_IDLE: u8 = 0x40;
const LSR_FIFO_ERROR: u8 = 0x80;

const MSR_CTS: u8 = 0x10;
const MSR_DSR: u8 = 0x20;
const MSR_RING: u8 = 0x40;
const MSR_CARRIER: u8 = 0x80;

const FIFO_DEPTH: usize = 16;
const FASTEST_BAUD: u64 = 115_200;
/// Characters that a faster sender may be ahead by, before they overrun the receiver.
const MAX_ON_THE_WIRE: usize = 1 << 20;
/// The same for those that wait for room. A modem answers a guest that never reads, so these need a limit too.
const MAX_TYPED: usize = 1 << 24;

pub fn component() -> ComponentType {
    let integer = |name, doc| Parameter::new(name, ParameterType::Integer, doc);
    let paced = "Whether sending takes the time of the baud rate. If not, a guest never waits for the transmitter.";
    ComponentType::new("uart16550", "A 16550A serial port.", build)
        .port(Port::inout("bus", SignalType::Bus(BusKind::Isa), "Its registers, interrupt and reset."))
        .port(message::port("serial", "The connector.").optional())
        .parameter(integer("base", "The first of its eight I/O ports.").default("0x3f8").range(0, 0xfff8))
        .parameter(integer("irq", "Its interrupt line.").default("4").range(0, 15))
        .parameter(Parameter::new("paced", ParameterType::Boolean, paced).default("true"))
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Uart>();
    let (bus, link) = (setup.bus("bus"), setup.link("serial"));
    bus.attach(&model).set([Window::new(Space::Io, setup.parameter("base")?, 8).max_size(1)]);
    bus.on_reset(&model, Uart::reset);
    link.on_message(&model, Uart::on_message);
    model.install(Uart {
        link,
        irq: bus.line(Line::Interrupt(setup.parameter("irq")?)).driver(),
        paced: setup.parameter("paced")?,
        sent: setup.counter("sent"),
        received: setup.counter("received"),
        shift_in: model.timer(Uart::shifted_in),
        timeout: model.timer(|uart| {
            uart.timed_out = true;
            uart.update();
        }),
        holding_empties: model.timer(Uart::update),
        registers: Registers::default(),
        character_time: Registers::default().character_time(),
        wire: VecDeque::new(),
        fifo: VecDeque::new(),
        last_read: 0,
        timed_out: false,
        idle_at: Time::ZERO,
        remote_lines: 0,
        own_lines: 0,
    });
    Ok(())
}

#[derive(Clone, Copy)]
struct Character {
    value: u8,
    flaws: u8,
    /// It waits for room, and comes again if the guest clears the FIFO before reading it.
    typed: bool,
}

struct Registers {
    divisor: [u8; 2],
    interrupt_enable: u8,
    fifo_control: u8,
    line_control: u8,
    modem_control: u8,
    /// The error bits of the line status.
    errors: u8,
    modem_status: u8,
    scratch: u8,
    /// The transmit interrupt is due as soon as the holding register is empty.
    transmit_interrupt: bool,
}

impl Default for Registers {
    /// Unlike the chip, it starts at 115200 baud with 8 data bits, for guests that never set it up.
    fn default() -> Registers {
        Registers {
            divisor: [1, 0],
            interrupt_enable: 0,
            fifo_control: 0,
            line_control: 3,
            modem_control: 0,
            errors: 0,
            modem_status: 0,
            scratch: 0,
            transmit_interrupt: false,
        }
    }
}

impl Registers {
    fn data_bits(&self) -> u8 {
        5 + (self.line_control & 3)
    }

    fn character_time(&self) -> Time {
        let stop_halves = match (self.line_control & LCR_TWO_STOP_BITS != 0, self.data_bits()) {
            (false, _) => 2,
            (true, 5) => 3,
            (true, _) => 4,
        };
        let halves = 2 * (1 + self.data_bits() + u8::from(self.line_control & LCR_PARITY != 0)) + stop_halves;
        Time::of_tick(u64::from(halves) * u64::from(u16::from_le_bytes(self.divisor).max(1)), 2 * FASTEST_BAUD)
    }

    fn fifos(&self) -> bool {
        self.fifo_control & FCR_ENABLE != 0
    }

    fn depth(&self) -> usize {
        if self.fifos() { FIFO_DEPTH } else { 1 }
    }

    fn trigger_level(&self) -> usize {
        [1, 4, 8, 14][usize::from(self.fifo_control >> 6)]
    }

    fn looped(&self) -> bool {
        self.modem_control & MCR_LOOP != 0
    }

    fn divisor_shown(&self) -> bool {
        self.line_control & LCR_DIVISOR != 0
    }
}

struct Uart {
    link: LinkEnd,
    irq: Driver<bool>,
    paced: bool,
    sent: Counter,
    received: Counter,
    shift_in: Timer,
    timeout: Timer,
    holding_empties: Timer,
    registers: Registers,
    character_time: Time,
    /// What the other end has sent and the receiver has not shifted in yet.
    wire: VecDeque<Character>,
    fifo: VecDeque<Character>,
    last_read: u8,
    timed_out: bool,
    /// When the transmitter will have sent its last bit.
    idle_at: Time,
    remote_lines: u8,
    own_lines: u8,
}

/// The union of the second bits of the pairs whose first bit is in `bits`.
fn rewire(bits: u8, pairs: &[(u8, u8)]) -> u8 {
    pairs.iter().filter(|pair| bits & pair.0 != 0).fold(0, |all, pair| all | pair.1)
}

impl Uart {
    fn now(&self) -> Time {
        self.shift_in.now()
    }

    fn reset(&mut self) {
        self.clear_receiver();
        self.registers = Registers::default();
        self.character_time = self.registers.character_time();
        self.idle_at = Time::ZERO;
        self.update_lines();
        self.registers.modem_status &= 0xf0;
        self.update();
    }

    fn on_message(&mut self, bytes: &[u8]) {
        let plain = |typed| move |&value: &u8| Character { value, flaws: 0, typed };
        match Message::parse(bytes) {
            Some(Message::Typed(_)) if self.wire.len() >= MAX_TYPED => self.registers.errors |= LSR_OVERRUN,
            Some(Message::Typed(values)) => self.wire.extend(values.iter().map(plain(true))),
            Some(Message::Data(_) | Message::Flawed { .. }) if self.wire.len() >= MAX_ON_THE_WIRE => {
                self.registers.errors |= LSR_OVERRUN;
            }
            Some(Message::Data(values)) => self.wire.extend(values.iter().map(plain(false))),
            Some(Message::Flawed { character, flaws }) => {
                self.wire.push_back(Character { value: character, flaws, typed: false });
            }
            Some(Message::Lines(lines)) => {
                self.remote_lines = lines;
                self.update_lines();
                if self.now() == Time::ZERO {
                    // The lines were like this before the power came on.
                    self.registers.modem_status &= 0xf0;
                }
            }
            None => {}
        }
        self.update();
    }

    fn may_shift_in(&self) -> bool {
        let room = self.fifo.len() < self.registers.depth() && !self.registers.looped();
        self.wire.front().is_some_and(|next| room || !next.typed)
    }

    fn shifted_in(&mut self) {
        if self.may_shift_in()
            && let Some(character) = self.wire.pop_front()
            && !self.registers.looped()
        {
            self.received.count();
            self.receive(character);
        }
        self.update();
    }

    fn receive(&mut self, mut character: Character) {
        character.value &= 0xff >> (8 - self.registers.data_bits());
        if self.fifo.len() >= self.registers.depth() {
            self.registers.errors |= LSR_OVERRUN;
            if self.registers.fifos() {
                return;
            }
            self.fifo.clear();
        }
        self.fifo.push_back(character);
        self.reveal_flaws();
        self.restart_timeout();
    }

    /// A character's flaws show in the line status when it reaches the head of the FIFO.
    fn reveal_flaws(&mut self) {
        if let Some(head) = self.fifo.front_mut() {
            self.registers.errors |= std::mem::take(&mut head.flaws);
        }
    }

    fn restart_timeout(&self) {
        if self.registers.fifos() && !self.fifo.is_empty() {
            self.timeout.arm_after(self.character_time * 4);
        } else {
            self.timeout.cancel();
        }
    }

    fn clear_receiver(&mut self) {
        for character in self.fifo.drain(..).rev().filter(|character| character.typed) {
            self.wire.push_front(character);
        }
        if self.wire.front().is_some_and(|next| next.typed) {
            // Drivers follow the clearing with a read whose result they throw away.
            self.shift_in.cancel();
        }
        self.timed_out = false;
        self.timeout.cancel();
    }

    fn transmit(&mut self, value: u8) {
        let value = value & 0xff >> (8 - self.registers.data_bits());
        if self.paced {
            let full = self.now() + self.character_time * (self.registers.depth() as u64 + 1);
            self.idle_at = full.min(self.idle_at.max(self.now()) + self.character_time);
        }
        // The write ends the interrupt, so that an edge-triggered controller sees the next one even if it is due now.
        self.registers.transmit_interrupt = false;
        self.update();
        self.registers.transmit_interrupt = true;
        if self.registers.looped() {
            self.receive(Character { value, flaws: 0, typed: false });
        } else {
            Message::Data(&[value]).send(&self.link);
            self.sent.count();
        }
    }

    fn holding_empty(&self) -> bool {
        self.now() + self.character_time >= self.idle_at
    }

    fn line_status(&self) -> u8 {
        let bit = |set: bool, bit: u8| if set { bit } else { 0 };
        let flawed = self.registers.errors & !LSR_OVERRUN != 0 || self.fifo.iter().any(|queued| queued.flaws != 0);
        self.registers.errors
            | bit(!self.fifo.is_empty(), LSR_DATA)
            | bit(self.holding_empty(), LSR_HOLDING_EMPTY)
            | bit(self.now() >= self.idle_at, LSR_IDLE)
            | bit(flawed && self.registers.fifos(), LSR_FIFO_ERROR)
    }

    fn update_lines(&mut self) {
        use message::{CARRIER, CLEAR, READY, RING};
        let control = self.registers.modem_control;
        let (inputs, outputs) = if self.registers.looped() {
            let pairs = [(MCR_DTR, MSR_DSR), (MCR_RTS, MSR_CTS), (MCR_OUT1, MSR_RING), (MCR_OUT2, MSR_CARRIER)];
            (rewire(control, &pairs), 0)
        } else {
            let pairs = [(READY, MSR_DSR), (CLEAR, MSR_CTS), (RING, MSR_RING), (CARRIER, MSR_CARRIER)];
            (rewire(self.remote_lines, &pairs), rewire(control, &[(MCR_DTR, READY | CARRIER), (MCR_RTS, CLEAR)]))
        };
        let status = &mut self.registers.modem_status;
        // Only the trailing edge of a ring counts as a change.
        let changes = (*status ^ inputs) & !(inputs & MSR_RING);
        *status = inputs | *status & 0x0f | changes >> 4;
        if std::mem::replace(&mut self.own_lines, outputs) != outputs {
            Message::Lines(outputs).send(&self.link);
        }
    }

    fn interrupt(&self) -> u8 {
        let registers = &self.registers;
        let enabled = |source: u8| registers.interrupt_enable & source != 0;
        if enabled(IER_LINE) && registers.errors != 0 {
            IIR_LINE
        } else if enabled(IER_RECEIVE) && self.timed_out {
            IIR_TIMEOUT
        } else if enabled(IER_RECEIVE) && self.fifo.len() >= registers.trigger_level() {
            IIR_RECEIVE
        } else if enabled(IER_TRANSMIT) && registers.transmit_interrupt && self.holding_empty() {
            IIR_TRANSMIT
        } else if enabled(IER_MODEM) && registers.modem_status & 0x0f != 0 {
            IIR_MODEM
        } else {
            IIR_NONE
        }
    }

    /// Drives the interrupt line, and arms the timers that the present state needs.
    fn update(&mut self) {
        if self.may_shift_in() && self.shift_in.deadline().is_none() {
            self.shift_in.arm_after(self.character_time);
        }
        if self.registers.interrupt_enable & IER_TRANSMIT != 0 && !self.holding_empty() {
            self.holding_empties.arm_at(self.idle_at - self.character_time);
        }
        self.irq.set(self.interrupt() != IIR_NONE);
    }

    fn register(&self, offset: u64) -> u8 {
        let registers = &self.registers;
        match offset {
            DATA | INTERRUPT_ENABLE if registers.divisor_shown() => registers.divisor[offset as usize],
            DATA => self.fifo.front().map_or(self.last_read, |head| head.value),
            INTERRUPT_ENABLE => registers.interrupt_enable,
            INTERRUPT_ID => self.interrupt() | if registers.fifos() { IIR_FIFOS } else { 0 },
            LINE_CONTROL => registers.line_control,
            MODEM_CONTROL => registers.modem_control,
            LINE_STATUS => self.line_status(),
            MODEM_STATUS => registers.modem_status,
            _ => registers.scratch,
        }
    }

    fn control_fifos(&mut self, value: u8) {
        let switched = (value ^ self.registers.fifo_control) & FCR_ENABLE != 0;
        let value = if value & FCR_ENABLE != 0 { value } else { 0 };
        if switched || value & FCR_CLEAR_RECEIVER != 0 {
            self.clear_receiver();
        }
        if switched || value & FCR_CLEAR_TRANSMITTER != 0 {
            self.idle_at = self.idle_at.min(self.now() + self.character_time);
            self.registers.transmit_interrupt = true;
        }
        self.registers.fifo_control = value;
    }

    fn control_line(&mut self, value: u8) {
        let breaks = value & !self.registers.line_control & LCR_BREAK != 0;
        self.registers.line_control = value;
        self.character_time = self.registers.character_time();
        if breaks && self.registers.looped() {
            self.receive(Character { value: 0, flaws: message::BREAK, typed: false });
        } else if breaks {
            Message::Flawed { character: 0, flaws: message::BREAK }.send(&self.link);
        }
    }
}

impl Target for Uart {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        let value = self.register(access.offset);
        match access.offset {
            DATA if !self.registers.divisor_shown() => {
                self.last_read = value;
                self.fifo.pop_front();
                self.timed_out = false;
                self.reveal_flaws();
                self.restart_timeout();
            }
            INTERRUPT_ID if value & !IIR_FIFOS == IIR_TRANSMIT => self.registers.transmit_interrupt = false,
            LINE_STATUS if self.registers.errors != 0 => self.registers.errors = 0,
            MODEM_STATUS => self.registers.modem_status &= 0xf0,
            _ => return Ok(value.into()),
        }
        self.update();
        Ok(value.into())
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        let value = value as u8;
        let registers = &mut self.registers;
        match access.offset {
            DATA | INTERRUPT_ENABLE if registers.divisor_shown() => {
                registers.divisor[access.offset as usize] = value;
                self.character_time = registers.character_time();
            }
            DATA => self.transmit(value),
            INTERRUPT_ENABLE => {
                registers.transmit_interrupt |= value & !registers.interrupt_enable & IER_TRANSMIT != 0;
                registers.interrupt_enable = value & 0x0f;
            }
            FIFO_CONTROL => self.control_fifos(value),
            LINE_CONTROL => self.control_line(value),
            MODEM_CONTROL => {
                registers.modem_control = value & 0x1f;
                self.update_lines();
            }
            SCRATCH => registers.scratch = value,
            _ => {}
        }
        self.update();
        Ok(())
    }

    fn peek(&self, access: Access) -> Option<u64> {
        Some(self.register(access.offset).into())
    }
}
