//! The protocol's side of a debugger.

use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use gdbstub::arch::{Arch, Registers};
use gdbstub::common::Signal;
use gdbstub::conn::ConnectionExt;
use gdbstub::stub::run_blocking::{BlockingEventLoop, Event, WaitForStopReasonError};
use gdbstub::stub::{DisconnectReason, GdbStub, SingleThreadStopReason as Reason};
use gdbstub::target::ext::base::BaseOps;
use gdbstub::target::ext::base::singlethread::*;
use gdbstub::target::ext::breakpoints::*;
use gdbstub::target::ext::target_description_xml_override::*;
use gdbstub::target::{Target, TargetError, TargetResult};

use super::monitor::{Plan, Request, Stop, Watchpoint};
use super::registers::Architecture;
use crate::Cpu;

/// How often the thread looks at the socket, and at the processor while there is no GDB.
const POLL: Duration = Duration::from_millis(20);
const GONE: &str = "the run has ended";

type Outcome<T> = Result<T, &'static str>;

pub(super) struct Session {
    architecture: Architecture,
    attention: Arc<AtomicBool>,
    requests: Sender<Request>,
    stops: Receiver<Stop>,
    plan: Plan,
    /// The processor's first stop is for a GDB that is yet to come.
    awaited: bool,
}

impl Session {
    pub fn new(
        architecture: Architecture,
        attention: Arc<AtomicBool>,
        requests: Sender<Request>,
        stops: Receiver<Stop>,
        awaited: bool,
    ) -> Self {
        Self { architecture, attention, requests, stops, plan: Plan::default(), awaited }
    }

    /// Serves until the run ends.
    pub fn listen(mut self, listener: &TcpListener, connected: &AtomicBool) -> Option<()> {
        listener.set_nonblocking(true).ok()?;
        loop {
            let Ok((stream, _)) = listener.accept() else {
                std::thread::sleep(POLL);
                if !self.awaited && self.stops.try_recv().is_ok() {
                    self.requests.send(Request::Resume(Plan::default())).ok()?;
                }
                continue;
            };
            connected.store(true, SeqCst);
            if !std::mem::take(&mut self.awaited) {
                self.attention.store(true, SeqCst);
            }
            if let Stop::Exited(_) = self.stops.recv().ok()? {
                return None;
            }
            match GdbStub::new(stream.try_clone().ok()?).run_blocking::<Self>(&mut self) {
                Ok(DisconnectReason::Kill) => {
                    // The library leaves this unanswered, which GDB reports as an error.
                    (&stream).write_all(b"$OK#9a").ok();
                    return self.requests.send(Request::Kill).ok();
                }
                Ok(DisconnectReason::TargetExited(_)) => return None,
                Ok(_) => {}
                Err(cause) => {
                    log::warn!("lost GDB: {cause}");
                    self.stop_if_running()?;
                }
            }
            connected.store(false, SeqCst);
            self.plan = Plan::default();
            self.go(false).ok()?;
        }
    }

    /// A GDB that vanishes may leave the processor running with its breakpoints.
    fn stop_if_running(&mut self) -> Option<()> {
        self.attention.store(true, SeqCst);
        self.inspect(|_| ()).ok()?;
        self.attention.store(false, SeqCst);
        self.stops.try_iter().for_each(drop);
        Some(())
    }

    /// Has the stopped processor's thread run `action`.
    fn inspect<T: Send + 'static>(&self, action: impl FnOnce(&mut Cpu) -> T + Send + 'static) -> Outcome<T> {
        let (answer, result) = channel();
        self.requests.send(Request::Inspect(Box::new(move |cpu| drop(answer.send(action(cpu)))))).map_err(|_| GONE)?;
        result.recv().map_err(|_| GONE)
    }

    /// The same for an action that may be refused.
    fn attempt<T: Send + 'static>(
        &self,
        action: impl FnOnce(&mut Cpu) -> Option<T> + Send + 'static,
    ) -> TargetResult<T, Self> {
        self.inspect(action).map_err(TargetError::Fatal)?.ok_or(TargetError::NonFatal)
    }

    fn go(&mut self, step: bool) -> Outcome<()> {
        self.requests.send(Request::Resume(Plan { step, ..self.plan.clone() })).map_err(|_| GONE)
    }
}

impl BlockingEventLoop for Session {
    type Target = Self;
    type Connection = TcpStream;
    type StopReason = Reason<u64>;

    fn wait_for_stop_reason(
        session: &mut Self,
        stream: &mut TcpStream,
    ) -> Result<Event<Reason<u64>>, WaitForStopReasonError<&'static str, std::io::Error>> {
        let stop = loop {
            match session.stops.recv_timeout(POLL) {
                Ok(stop) => break stop,
                Err(RecvTimeoutError::Disconnected) => return Err(WaitForStopReasonError::Target(GONE)),
                Err(RecvTimeoutError::Timeout) => {
                    if ConnectionExt::peek(stream).map_err(WaitForStopReasonError::Connection)?.is_some() {
                        return ConnectionExt::read(stream)
                            .map(Event::IncomingData)
                            .map_err(WaitForStopReasonError::Connection);
                    }
                }
            }
        };
        Ok(Event::TargetStopped(match stop {
            Stop::Asked => Reason::Signal(Signal::SIGINT),
            Stop::Stepped | Stop::Breakpoint { at_pc: false } => Reason::DoneStep,
            Stop::Breakpoint { at_pc: true } => Reason::SwBreak(()),
            Stop::Watchpoint(Watchpoint { address, kind, .. }) => Reason::Watch { tid: (), kind, addr: address },
            Stop::TripleFault => Reason::Signal(Signal::SIGSEGV),
            Stop::Exited(code) => Reason::Exited(code),
        }))
    }

    fn on_interrupt(session: &mut Self) -> Outcome<Option<Reason<u64>>> {
        session.attention.store(true, SeqCst);
        Ok(None)
    }
}

/// The registers in the order of the target description.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Image(Vec<u8>);

impl Registers for Image {
    type ProgramCounter = u64;

    /// Only tracepoints ask, and those are not offered.
    fn pc(&self) -> u64 {
        0
    }

    fn gdb_serialize(&self, write_byte: impl FnMut(Option<u8>)) {
        self.0.iter().copied().map(Some).for_each(write_byte);
    }

    fn gdb_deserialize(&mut self, bytes: &[u8]) -> Result<(), ()> {
        self.0 = bytes.to_vec();
        Ok(())
    }
}

impl Arch for Session {
    type Usize = u64;
    type Registers = Image;
    type BreakpointKind = usize;
    type RegId = ();
}

impl Target for Session {
    type Arch = Self;
    type Error = &'static str;

    fn base_ops(&mut self) -> BaseOps<'_, Self, &'static str> {
        BaseOps::SingleThread(self)
    }

    fn support_breakpoints(&mut self) -> Option<BreakpointsOps<'_, Self>> {
        Some(self)
    }

    fn support_target_description_xml_override(&mut self) -> Option<TargetDescriptionXmlOverrideOps<'_, Self>> {
        Some(self)
    }
}

impl TargetDescriptionXmlOverride for Session {
    fn target_description_xml(
        &self,
        _: &[u8],
        offset: u64,
        length: usize,
        buffer: &mut [u8],
    ) -> TargetResult<usize, Self> {
        let xml = self.architecture.describe();
        let rest = xml.bytes().skip(offset as usize).take(length);
        Ok(buffer.iter_mut().zip(rest).map(|(place, byte)| *place = byte).count())
    }
}

impl SingleThreadBase for Session {
    fn read_registers(&mut self, image: &mut Image) -> TargetResult<(), Self> {
        let architecture = self.architecture;
        image.0 = self.attempt(move |cpu| Some(architecture.read(cpu)))?;
        Ok(())
    }

    fn write_registers(&mut self, image: &Image) -> TargetResult<(), Self> {
        let (architecture, image) = (self.architecture, image.clone());
        self.attempt(move |cpu| architecture.write(cpu, &image.0))
    }

    fn read_addrs(&mut self, start: u64, buffer: &mut [u8]) -> TargetResult<usize, Self> {
        let length = buffer.len() as u64;
        let bytes = self.attempt(move |cpu| {
            let bytes: Vec<u8> = (0..length).map_while(|offset| cpu.peek(start.wrapping_add(offset))).collect();
            (!bytes.is_empty()).then_some(bytes)
        })?;
        buffer[..bytes.len()].copy_from_slice(&bytes);
        Ok(bytes.len())
    }

    fn write_addrs(&mut self, start: u64, bytes: &[u8]) -> TargetResult<(), Self> {
        let bytes = bytes.to_vec();
        self.attempt(move |cpu| {
            (0..).zip(bytes).try_for_each(|(offset, byte)| cpu.poke(start.wrapping_add(offset), byte))
        })
    }

    fn support_resume(&mut self) -> Option<SingleThreadResumeOps<'_, Self>> {
        Some(self)
    }
}

impl SingleThreadResume for Session {
    fn resume(&mut self, _: Option<Signal>) -> Outcome<()> {
        self.go(false)
    }

    fn support_single_step(&mut self) -> Option<SingleThreadSingleStepOps<'_, Self>> {
        Some(self)
    }
}

impl SingleThreadSingleStep for Session {
    fn step(&mut self, _: Option<Signal>) -> Outcome<()> {
        self.go(true)
    }
}

impl Breakpoints for Session {
    fn support_sw_breakpoint(&mut self) -> Option<SwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_breakpoint(&mut self) -> Option<HwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_watchpoint(&mut self) -> Option<HwWatchpointOps<'_, Self>> {
        Some(self)
    }
}

fn remove<T: PartialEq>(list: &mut Vec<T>, item: &T) -> bool {
    list.iter().position(|other| other == item).map(|index| list.remove(index)).is_some()
}

/// Neither kind of breakpoint changes the guest's memory or its debug registers.
impl SwBreakpoint for Session {
    fn add_sw_breakpoint(&mut self, address: u64, _: usize) -> TargetResult<bool, Self> {
        self.plan.breakpoints.push(address);
        Ok(true)
    }

    fn remove_sw_breakpoint(&mut self, address: u64, _: usize) -> TargetResult<bool, Self> {
        Ok(remove(&mut self.plan.breakpoints, &address))
    }
}

impl HwBreakpoint for Session {
    fn add_hw_breakpoint(&mut self, address: u64, kind: usize) -> TargetResult<bool, Self> {
        self.add_sw_breakpoint(address, kind)
    }

    fn remove_hw_breakpoint(&mut self, address: u64, kind: usize) -> TargetResult<bool, Self> {
        self.remove_sw_breakpoint(address, kind)
    }
}

impl HwWatchpoint for Session {
    fn add_hw_watchpoint(&mut self, address: u64, length: u64, kind: WatchKind) -> TargetResult<bool, Self> {
        self.plan.watchpoints.push(Watchpoint { address, length, kind });
        Ok(true)
    }

    fn remove_hw_watchpoint(&mut self, address: u64, length: u64, kind: WatchKind) -> TargetResult<bool, Self> {
        Ok(remove(&mut self.plan.watchpoints, &Watchpoint { address, length, kind }))
    }
}
