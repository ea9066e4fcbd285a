//! The 8042 keyboard controller, after the IBM PS/2 Hardware Interface Technical Reference ("Keyboard and Auxiliary
//! Device Controller").

use std::collections::VecDeque;

use faum_kernel::{
    Abort, Access, BusKind, ComponentType, Driver, Line, LinkEnd, Port, Result, Setup, SignalType, Space, Target, Time,
    Timer, Window,
};

use super::cable::{self, DATA, INHIBIT, RESEND};
use super::scan_codes::Translator;

const DATA_PORT: u64 = 0x60;
const COMMAND_PORT: u64 = 0x64;

const KEYBOARD: usize = 0;
const MOUSE: usize = 1;

const STATUS_FULL: u8 = 1;
const STATUS_COMMAND: u8 = 8;
const STATUS_UNLOCKED: u8 = 0x10;
const STATUS_MOUSE: u8 = 0x20;
const STATUS_TIMEOUT: u8 = 0x40;

/// Bits of the command byte. Those for the mouse are one place above those for the keyboard.
const MODE_INTERRUPT: u8 = 1;
const MODE_SYSTEM: u8 = 4;
const MODE_DISABLED: u8 = 0x10;
const MODE_TRANSLATE: u8 = 0x40;

const OUTPUT_NOT_RESET: u8 = 1;
const OUTPUT_A20: u8 = 2;

const WRITE_OUTPUT_PORT: u8 = 0xd1;
const ECHO_AS_KEYBOARD: u8 = 0xd2;
const ECHO_AS_MOUSE: u8 = 0xd3;
const WRITE_TO_MOUSE: u8 = 0xd4;

const MAX_WAITING: usize = 16;

pub fn component() -> ComponentType {
    ComponentType::new("i8042", "The keyboard controller, at ports 0x60 and 0x64.", build)
        .port(Port::inout("bus", SignalType::Bus(BusKind::Isa), "Its registers, IRQ 1 and 12, and reset."))
        .port(cable::port("keyboard", "The keyboard's socket.").optional())
        .port(cable::port("mouse", "The mouse's socket.").optional())
        .port(Port::output("a20", SignalType::Boolean, "Enables address line 20; false after reset.").optional())
        .port(Port::output("reset", SignalType::Boolean, "A true pulse resets the machine.").optional())
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Controller>();
    let bus = setup.bus("bus");
    bus.attach(&model).set([DATA_PORT, COMMAND_PORT].map(|port| Window::new(Space::Io, port, 1)));
    bus.on_reset(&model, Controller::reset);
    let socket = |index: usize, name: &str, irq: u8| {
        let link = setup.link(name);
        link.on_message(&model, move |controller, message| controller.receive(index, message));
        Socket { link, irq: bus.line(Line::Interrupt(irq)).driver(), inhibited: false }
    };
    setup.on_start(&model, Controller::reset);
    model.install(Controller {
        sockets: [socket(KEYBOARD, "keyboard", 1), socket(MOUSE, "mouse", 12)],
        a20: setup.output("a20"),
        reset: setup.output("reset"),
        no_answer: model.timer(|controller| {
            controller.put(controller.asked, RESEND, STATUS_TIMEOUT);
            controller.update();
        }),
        asked: KEYBOARD,
        state: State::default(),
    });
    Ok(())
}

struct Socket {
    link: LinkEnd,
    irq: Driver<bool>,
    inhibited: bool,
}

#[derive(Default)]
struct State {
    /// The first byte is the command byte.
    ram: [u8; 32],
    output_port: u8,
    /// The output buffer and what is waiting for it, each byte with its status bits.
    output: VecDeque<(u8, u8)>,
    last_read: u8,
    last_write_was_command: bool,
    /// The command whose argument comes next.
    pending: Option<u8>,
    /// Which devices owe an answer, which they may give although they are disabled.
    answering: [bool; 2],
    translator: Translator,
}

struct Controller {
    sockets: [Socket; 2],
    a20: Driver<bool>,
    reset: Driver<bool>,
    no_answer: Timer,
    asked: usize,
    state: State,
}

impl Controller {
    /// The state is the one that firmware leaves, for guests that start without any.
    fn reset(&mut self) {
        self.state = State::default();
        self.no_answer.cancel();
        self.state.ram[0] = MODE_INTERRUPT | MODE_INTERRUPT << MOUSE | MODE_TRANSLATE;
        self.write_output_port(0xcd);
        self.update();
    }

    fn mode(&self, bit: u8) -> bool {
        self.state.ram[0] & bit != 0
    }

    fn put(&mut self, socket: usize, byte: u8, status: u8) {
        if self.state.output.len() < MAX_WAITING {
            self.state.output.push_back((byte, STATUS_FULL | status | if socket == MOUSE { STATUS_MOUSE } else { 0 }));
        }
    }

    /// The controller's own answer goes ahead of a device's byte that the guest has not read.
    fn answer(&mut self, byte: u8) {
        self.state.output.truncate(MAX_WAITING - 1);
        self.state.output.push_front((byte, STATUS_FULL));
    }

    fn receive(&mut self, socket: usize, message: &[u8]) {
        let [DATA, byte] = *message else { return };
        self.state.answering[socket] = false;
        if socket == self.asked {
            self.no_answer.cancel();
        }
        let translated = socket == KEYBOARD && self.mode(MODE_TRANSLATE);
        if let Some(byte) = if translated { self.state.translator.translate(byte) } else { Some(byte) } {
            self.put(socket, byte, 0);
        }
        self.update();
    }

    fn send(&mut self, socket: usize, byte: u8) {
        if socket == KEYBOARD {
            self.state.ram[0] &= !MODE_DISABLED;
        }
        self.state.answering[socket] = true;
        self.asked = socket;
        self.no_answer.cancel();
        self.sockets[socket].link.send(&[DATA, byte]);
    }

    fn update(&mut self) {
        let head = self.state.output.front().map(|&(_, status)| usize::from(status & STATUS_MOUSE != 0));
        for index in [KEYBOARD, MOUSE] {
            let open = self.state.answering[index] || !self.mode(MODE_DISABLED << index);
            let interrupts = head == Some(index) && self.mode(MODE_INTERRUPT << index);
            let inhibited = head.is_some() || !open;
            let socket = &mut self.sockets[index];
            socket.irq.set(interrupts);
            if std::mem::replace(&mut socket.inhibited, inhibited) != inhibited {
                socket.link.send(&[INHIBIT, inhibited.into()]);
            }
        }
        if head.is_some() || !self.state.answering[self.asked] {
            self.no_answer.cancel();
        } else if self.no_answer.deadline().is_none() {
            self.no_answer.arm_after(Time::from_ms(2));
        }
    }

    fn write_output_port(&mut self, value: u8) {
        self.state.output_port = value | OUTPUT_NOT_RESET;
        self.a20.set(value & OUTPUT_A20 != 0);
        if value & OUTPUT_NOT_RESET == 0 {
            self.reset.set(true);
            self.reset.set(false);
        }
    }

    fn command(&mut self, command: u8) {
        let state = &mut self.state;
        state.pending = None;
        match command {
            0x20..=0x3f => self.answer(self.state.ram[usize::from(command & 0x1f)]),
            0x60..=0x7f | WRITE_OUTPUT_PORT..=WRITE_TO_MOUSE => state.pending = Some(command),
            // No password is installed.
            0xa4 => self.answer(0xf1),
            0xa7 => state.ram[0] |= MODE_DISABLED << MOUSE,
            0xa8 => state.ram[0] &= !(MODE_DISABLED << MOUSE),
            // The tests of the two interfaces, and of the controller.
            0xa9 | 0xab => self.answer(0),
            0xaa => {
                state.ram[0] |= MODE_SYSTEM;
                self.answer(0x55);
            }
            0xad => state.ram[0] |= MODE_DISABLED,
            0xae => state.ram[0] &= !MODE_DISABLED,
            // The input port: the keyboard is not locked, and there is no test jumper.
            0xc0 => self.answer(0xa0),
            0xd0 => self.answer(self.state.output_port),
            0xdd | 0xdf => self.write_output_port(self.state.output_port & !OUTPUT_A20 | command & OUTPUT_A20),
            // The test inputs: both clock lines.
            0xe0 => self.answer(!self.state.ram[0] >> 4 & 3),
            0xf0.. => self.write_output_port(self.state.output_port & (command | !OUTPUT_NOT_RESET)),
            _ => {}
        }
    }

    fn data(&mut self, value: u8) {
        match self.state.pending.take() {
            None => self.send(KEYBOARD, value),
            Some(WRITE_TO_MOUSE) => self.send(MOUSE, value),
            Some(WRITE_OUTPUT_PORT) => self.write_output_port(value),
            Some(ECHO_AS_KEYBOARD) => self.put(KEYBOARD, value, 0),
            Some(ECHO_AS_MOUSE) => self.put(MOUSE, value, 0),
            Some(command) => self.state.ram[usize::from(command & 0x1f)] = value,
        }
    }

    fn register(&self, address: u64) -> u8 {
        let (byte, status) = self.state.output.front().copied().unwrap_or((self.state.last_read, 0));
        let command = if self.state.last_write_was_command { STATUS_COMMAND } else { 0 };
        if address == DATA_PORT { byte } else { status | command | STATUS_UNLOCKED | self.state.ram[0] & MODE_SYSTEM }
    }
}

impl Target for Controller {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        let value = self.register(access.address);
        if access.address == DATA_PORT
            && let Some((_, status)) = self.state.output.pop_front()
        {
            self.state.last_read = value;
            if status & STATUS_TIMEOUT != 0 {
                self.state.answering[usize::from(status & STATUS_MOUSE != 0)] = false;
            }
            // A byte that is already waiting needs an edge of its own.
            self.sockets.iter().for_each(|socket| socket.irq.set(false));
            self.update();
        }
        Ok(value.into())
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        self.state.last_write_was_command = access.address == COMMAND_PORT;
        if access.address == COMMAND_PORT {
            self.command(value as u8);
        } else {
            self.data(value as u8);
        }
        self.update();
        Ok(())
    }

    fn peek(&self, access: Access) -> Option<u64> {
        Some(self.register(access.address).into())
    }
}
