//! A Hayes modem, after ITU-T V.250. Modems whose `phone` ports are on one signal can dial each other.

use std::collections::VecDeque;

use faum_kernel::{
    ComponentType, Counter, FaultPoint, LinkEnd, Parameter, ParameterType, Port, Result, Setup, SignalType, Time, Timer,
};

use super::hayes::{self, Command};
use super::message::{self, Message};

/// A message of `link(phone)` is one of these, the sender's number, 0, the receiver's number, 0, and any data.
const CALL: u8 = 0;
const BUSY: u8 = 1;
const ANSWER: u8 = 2;
const HANG_UP: u8 = 3;
const DATA: u8 = 4;

/// The S registers that have an effect.
const RINGS_TO_ANSWER: usize = 0;
const RING_COUNT: usize = 1;
const ESCAPE: usize = 2;
const RETURN: usize = 3;
const LINE_FEED: usize = 4;
const BACKSPACE: usize = 5;
const SECONDS_TO_CONNECT: usize = 7;
/// In fiftieths of a second.
const GUARD_TIME: usize = 12;

const RING_PERIOD: Time = Time::from_secs(6);
const RING_LENGTH: Time = Time::from_secs(2);
const DIALLING: Time = Time::from_secs(1);
const MAX_LINE: usize = 255;
/// The most bytes in one message on the phone line.
const BLOCK: usize = 32;
/// A full buffer drops CTS, and at twice that, data.
const BUFFER: usize = 1 << 20;

#[derive(Clone, Copy)]
enum Reply {
    Ok = 0,
    Connect = 1,
    Ring = 2,
    NoCarrier = 3,
    Error = 4,
    NoDialTone = 6,
    Busy = 7,
}

pub fn component() -> ComponentType {
    let speed = Parameter::new("speed", ParameterType::Integer, "Bits a second on the phone line, ten to a byte.");
    ComponentType::new("modem", "A Hayes modem.", build)
        .port(message::port("serial", "To the computer."))
        .port(Port::inout("phone", SignalType::link("phone"), "The telephone network."))
        .parameter(Parameter::new("number", ParameterType::Text, "Its telephone number."))
        .parameter(speed.default("33600").range(50, 10_000_000))
        .fault(FaultPoint::new("unplug", "The phone line is pulled out."))
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Modem>();
    let number: Vec<u8> = setup.parameter::<String>("number")?.bytes().filter(u8::is_ascii_digit).collect();
    if number.is_empty() {
        return Err(setup.parameter_error("number", "a telephone number needs a digit"));
    }
    let (serial, phone) = (setup.link("serial"), setup.link("phone"));
    serial.on_message(&model, Modem::on_serial);
    phone.on_message(&model, Modem::on_phone);
    setup.on_start(&model, Modem::drive_lines);
    setup.on_fault("unplug", &model, |modem, _, active| {
        if active {
            modem.outgoing.clear();
            modem.lose_call(Reply::NoCarrier);
        }
        modem.unplugged = active;
        Ok(())
    });
    model.install(Modem {
        serial,
        phone,
        number,
        speed: setup.parameter("speed")?,
        calls: setup.counter("calls"),
        progress: model.timer(Modem::progress),
        transmitter: model.timer(Modem::send_block),
        guard: model.timer(Modem::escape),
        settings: Settings::default(),
        state: State::OnHook,
        peer: Vec::new(),
        line: Vec::new(),
        last_line: Vec::new(),
        outgoing: VecDeque::new(),
        held: Vec::new(),
        escapes: 0,
        last_input: Time::ZERO,
        terminal_ready: false,
        lines: 0,
        unplugged: false,
    });
    Ok(())
}

struct Settings {
    echo: bool,
    quiet: bool,
    verbose: bool,
    carrier_always: bool,
    /// What the loss of DTR does: 0 nothing, 1 command mode, 2 hang up, 3 also reset.
    on_dtr_loss: u8,
    registers: [u8; 256],
}

impl Default for Settings {
    fn default() -> Settings {
        let mut registers = [0; 256];
        registers[..=GUARD_TIME].copy_from_slice(&[0, 0, b'+', b'\r', b'\n', 8, 2, 50, 2, 6, 14, 95, 50]);
        Settings { echo: true, quiet: false, verbose: true, carrier_always: false, on_dtr_loss: 2, registers }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    OnHook,
    Dialling,
    Calling,
    /// With whether the bell sounds now.
    Ringing(bool),
    Online,
    /// Connected, but taking commands.
    Escaped,
}

struct Modem {
    serial: LinkEnd,
    phone: LinkEnd,
    number: Vec<u8>,
    speed: u64,
    calls: Counter,
    /// Ends the present step of dialling, calling or ringing.
    progress: Timer,
    transmitter: Timer,
    guard: Timer,
    settings: Settings,
    state: State,
    peer: Vec<u8>,
    line: Vec<u8>,
    last_line: Vec<u8>,
    outgoing: VecDeque<u8>,
    /// What the peer has sent while this modem takes commands.
    held: Vec<u8>,
    escapes: u8,
    last_input: Time,
    terminal_ready: bool,
    lines: u8,
    unplugged: bool,
}

impl Modem {
    fn register(&self, index: usize) -> u8 {
        self.settings.registers[index]
    }

    fn is_connected(&self) -> bool {
        matches!(self.state, State::Online | State::Escaped)
    }

    fn enter(&mut self, state: State) {
        self.state = state;
        self.progress.cancel();
        self.guard.cancel();
        self.escapes = 0;
        self.drive_lines();
    }

    fn drive_lines(&mut self) {
        let line = |on: bool, line: u8| if on { line } else { 0 };
        let lines = message::READY
            | line(self.outgoing.len() < BUFFER, message::CLEAR)
            | line(self.is_connected() || self.settings.carrier_always, message::CARRIER)
            | line(self.state == State::Ringing(true), message::RING);
        if std::mem::replace(&mut self.lines, lines) != lines {
            Message::Lines(lines).send(&self.serial);
        }
    }

    fn show(&self, bytes: &[u8]) {
        Message::Typed(bytes).send(&self.serial);
    }

    fn show_line(&self, text: &str) {
        let end = [self.register(RETURN), self.register(LINE_FEED)];
        self.show(&[if self.settings.verbose { &end[..] } else { &[] }, text.as_bytes(), &end].concat());
    }

    fn reply(&self, reply: Reply) {
        match reply {
            _ if self.settings.quiet => {}
            _ if !self.settings.verbose => self.show(&[b'0' + reply as u8, self.register(RETURN)]),
            Reply::Connect => self.show_line(&format!("CONNECT {}", self.speed)),
            Reply::Ok => self.show_line("OK"),
            Reply::Ring => self.show_line("RING"),
            Reply::NoCarrier => self.show_line("NO CARRIER"),
            Reply::Error => self.show_line("ERROR"),
            Reply::NoDialTone => self.show_line("NO DIALTONE"),
            Reply::Busy => self.show_line("BUSY"),
        }
    }

    fn signal(&self, kind: u8, to: &[u8], data: &[u8]) {
        self.phone.send(&[&[kind], &self.number[..], &[0], to, &[0], data].concat());
    }

    fn on_phone(&mut self, message: &[u8]) {
        let Some((&kind, fields)) = message.split_first().filter(|_| !self.unplugged) else { return };
        let fields: Vec<&[u8]> = fields.splitn(3, |&byte| byte == 0).collect();
        let [from, to, data] = fields[..] else { return };
        match (kind, self.state) {
            _ if to != self.number => {}
            (CALL, State::OnHook) => {
                self.peer = from.to_vec();
                self.ring();
            }
            (CALL, _) => self.signal(BUSY, from, &[]),
            _ if from != self.peer => {}
            (BUSY, State::Calling) => self.lose_call(Reply::Busy),
            (ANSWER, State::Calling) => self.connect(),
            (HANG_UP, State::Ringing(_) | State::Online | State::Escaped) => self.lose_call(Reply::NoCarrier),
            (DATA, State::Online) => self.show(data),
            (DATA, State::Escaped) if self.held.len() < BUFFER => self.held.extend(data),
            _ => {}
        }
    }

    fn ring(&mut self) {
        self.enter(State::Ringing(true));
        self.progress.arm_after(RING_LENGTH);
        self.reply(Reply::Ring);
        self.settings.registers[RING_COUNT] = self.register(RING_COUNT).saturating_add(1);
        let attended = self.terminal_ready || self.settings.on_dtr_loss == 0;
        if attended && (1..=self.register(RING_COUNT)).contains(&self.register(RINGS_TO_ANSWER)) {
            self.answer();
        }
    }

    fn progress(&mut self) {
        match self.state {
            State::Dialling if self.peer == self.number => self.lose_call(Reply::Busy),
            State::Dialling => {
                self.enter(State::Calling);
                self.progress.arm_after(Time::from_secs(self.register(SECONDS_TO_CONNECT).into()));
                self.signal(CALL, &self.peer, &[]);
            }
            State::Ringing(true) => {
                self.enter(State::Ringing(false));
                self.progress.arm_after(RING_PERIOD - RING_LENGTH);
            }
            State::Ringing(false) => self.ring(),
            _ => self.lose_call(Reply::NoCarrier),
        }
    }

    fn answer(&mut self) {
        self.signal(ANSWER, &self.peer, &[]);
        self.connect();
    }

    fn connect(&mut self) {
        if !self.is_connected() {
            self.calls.count();
        }
        self.enter(State::Online);
        self.reply(Reply::Connect);
        let held = std::mem::take(&mut self.held);
        self.show(&held);
    }

    fn hang_up(&mut self) {
        let rest = Vec::from(std::mem::take(&mut self.outgoing));
        if self.is_connected() {
            self.signal(DATA, &self.peer, &rest);
        }
        if !matches!(self.state, State::OnHook | State::Dialling) {
            self.signal(HANG_UP, &self.peer, &[]);
        }
        self.transmitter.cancel();
        self.held.clear();
        self.settings.registers[RING_COUNT] = 0;
        self.enter(State::OnHook);
    }

    /// Hangs up, and says why unless nobody had picked up.
    fn lose_call(&mut self, reply: Reply) {
        if !matches!(self.state, State::OnHook | State::Ringing(_)) {
            self.reply(reply);
        }
        self.hang_up();
    }

    fn on_serial(&mut self, bytes: &[u8]) {
        match Message::parse(bytes) {
            Some(Message::Lines(lines)) => {
                let ready = lines & message::READY != 0;
                if std::mem::replace(&mut self.terminal_ready, ready) && !ready {
                    self.lose_terminal();
                }
            }
            Some(message) => message.characters().iter().for_each(|&character| self.input(character)),
            None => {}
        }
    }

    fn lose_terminal(&mut self) {
        match (self.settings.on_dtr_loss, self.state) {
            (1, State::Online) => self.escape(),
            (2, State::Ringing(_)) => {}
            (2, _) => self.lose_call(Reply::Ok),
            (3, _) => self.reset(),
            _ => {}
        }
    }

    fn reset(&mut self) {
        self.settings = Settings::default();
        self.hang_up();
    }

    fn input(&mut self, character: u8) {
        let now = self.guard.now();
        let pause = now - std::mem::replace(&mut self.last_input, now);
        match self.state {
            State::Online => self.transmit(character, pause),
            // The line feed after the dial command's return is not a key that aborts it.
            State::Dialling | State::Calling if character == self.register(LINE_FEED) => {}
            State::Dialling | State::Calling => self.lose_call(Reply::NoCarrier),
            _ => self.edit(character),
        }
    }

    fn transmit(&mut self, character: u8, pause: Time) {
        let guard_time = Time::from_ms(20) * self.register(GUARD_TIME).into();
        self.escapes = match self.escapes {
            _ if character != self.register(ESCAPE) || character > 127 => 0,
            1 | 2 if pause < guard_time || guard_time == Time::ZERO => self.escapes + 1,
            _ => (pause >= guard_time).into(),
        };
        if self.escapes == 3 {
            self.guard.arm_after(guard_time);
        } else {
            self.guard.cancel();
        }
        if self.outgoing.len() < 2 * BUFFER {
            self.outgoing.push_back(character);
        }
        if self.transmitter.deadline().is_none() {
            self.transmitter.arm_after(Time::ZERO);
        }
        self.drive_lines();
    }

    fn send_block(&mut self) {
        let block: Vec<u8> = self.outgoing.drain(..self.outgoing.len().min(BLOCK)).collect();
        if !block.is_empty() {
            self.transmitter.arm_after(Time::of_tick(10 * block.len() as u64, self.speed));
            self.signal(DATA, &self.peer, &block);
            self.drive_lines();
        }
    }

    fn escape(&mut self) {
        self.enter(State::Escaped);
        self.reply(Reply::Ok);
    }

    /// Takes one character of a command line.
    fn edit(&mut self, character: u8) {
        if self.settings.echo {
            self.show(&[character]);
        }
        match (self.line.len(), character.to_ascii_uppercase()) {
            (0 | 1, b'A') => self.line = vec![character],
            (1, b'T') => self.line.push(character),
            (1, b'/') => self.execute(),
            (0 | 1, _) => self.line.clear(),
            _ if character == self.register(RETURN) => {
                self.last_line = self.line.split_off(2);
                self.execute();
            }
            (length, _) if character == self.register(BACKSPACE) => self.line.truncate((length - 1).max(2)),
            (..=MAX_LINE, _) => self.line.push(character),
            _ => {}
        }
    }

    fn execute(&mut self) {
        self.line.clear();
        let Some(commands) = hayes::parse(&self.last_line) else { return self.reply(Reply::Error) };
        for command in commands {
            let settings = &mut self.settings;
            match (command, self.state) {
                (Command::Basic(b'A', 0), State::Ringing(_)) => return self.answer(),
                (Command::Basic(b'O', _), State::Escaped) => return self.connect(),
                (Command::Basic(b'A' | b'O', _), _) => return self.reply(Reply::NoCarrier),
                (Command::Dial(_), _) if self.unplugged => return self.reply(Reply::NoDialTone),
                (Command::Dial(number), State::OnHook) => {
                    self.peer = number;
                    self.enter(State::Dialling);
                    return self.progress.arm_after(DIALLING);
                }
                (Command::Basic(b'E', on @ 0..2), _) => settings.echo = on != 0,
                (Command::Basic(b'Q', on @ 0..2), _) => settings.quiet = on != 0,
                (Command::Basic(b'V', on @ 0..2), _) => settings.verbose = on != 0,
                (Command::Basic(b'H', 0), _) => self.hang_up(),
                (Command::Basic(b'Z', _), _) => self.reset(),
                (Command::Basic(b'I', _), _) => self.show_line("faum modem"),
                (Command::Ampersand(b'C', follows @ 0..2), _) => settings.carrier_always = follows == 0,
                (Command::Ampersand(b'D', action @ 0..4), _) => settings.on_dtr_loss = action,
                (Command::Ampersand(b'F', _), _) => *settings = Settings::default(),
                (Command::SetRegister(index, value), _) => settings.registers[usize::from(index)] = value,
                (Command::ShowRegister(index), _) => self.show_line(&format!("{:03}", self.register(index.into()))),
                // The speaker, modulation, dialling, flow control and stored profiles make no difference here.
                (Command::Basic(b'B' | b'L' | b'M' | b'N' | b'P' | b'T' | b'W' | b'X' | b'Y', _), _) => {}
                (Command::Ampersand(b'G' | b'K' | b'Q' | b'R' | b'S' | b'W' | b'Y', _), _) => {}
                _ => return self.reply(Reply::Error),
            }
            self.drive_lines();
        }
        self.reply(Reply::Ok);
    }
}
