//! Runs Cranelift, on a second thread where there is one, and holds the machine code.
//!
//! When compiled code takes over never shows in a result, so the thread's timing does not either.
//! If the thread is slow, or was lost in a fork, the simulation's thread does the work itself.

use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;

use super::entry::Routine;
use super::translate::{Subject, translate};
use crate::memory::{self, Region};

const PAGE: usize = 1 << 16;

struct Task {
    name: String,
    /// Taken by the thread that compiles it.
    input: Mutex<Option<Function>>,
    /// Empty if compiling failed.
    output: OnceLock<Vec<u8>>,
}

impl Task {
    /// Compiles the function, unless another thread has begun to.
    fn run(&self, isa: &dyn TargetIsa, context: &mut Context) {
        let Some(function) = self.input.try_lock().ok().and_then(|mut input| input.take()) else { return };
        context.clear();
        context.func = function;
        let code = match context.compile(isa, &mut ControlPlane::default()) {
            Ok(code) if code.buffer.relocs().is_empty() => code.code_buffer().to_vec(),
            Ok(_) => Vec::new(),
            Err(error) => {
                log::warn!("VHDL code stays interpreted: {:?}", error.inner);
                Vec::new()
            }
        };
        self.output.get_or_init(|| code);
    }
}

pub(super) struct Job(State);

enum State {
    Compiling(Arc<Task>),
    Done(Option<Routine>),
}

struct Backend {
    isa: OwnedTargetIsa,
    worker: Option<Sender<Arc<Task>>>,
    builder: FunctionBuilderContext,
    context: Context,
    code: Region,
}

impl Backend {
    fn new(threads: bool, code_size: usize) -> Option<Backend> {
        let mut flags = settings::builder();
        flags.set("opt_level", "speed").ok()?;
        flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
        flags.set("unwind_info", "false").ok()?;
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        let worker = std::thread::available_parallelism().is_ok_and(|cores| threads && cores.get() > 1).then(|| {
            let (sender, receiver) = channel::<Arc<Task>>();
            let isa = isa.clone();
            let work = move || {
                let mut context = Context::new();
                receiver.iter().for_each(|task| task.run(&*isa, &mut context));
            };
            std::thread::Builder::new().name("vhdl-compiler".into()).stack_size(16 << 20).spawn(work).map(|_| sender)
        });
        let code = Region::new(code_size)?;
        code.allocate(0, PAGE)?;
        let (builder, context) = (FunctionBuilderContext::new(), Context::new());
        Some(Backend { isa, worker: worker.and_then(Result::ok), builder, context, code })
    }

    fn install(&self, code: &[u8]) -> Option<Routine> {
        let address = self.code.allocate(code.len(), 32).filter(|_| !code.is_empty())?;
        let start = address / PAGE * PAGE;
        let protect = |protection| {
            // SAFETY: the pages are the region's, and no compiled code runs on this thread meanwhile.
            unsafe { libc::mprotect(start as *mut _, address + code.len() - start, libc::PROT_READ | protection) == 0 }
        };
        // SAFETY: the bytes were just allocated, and are position-independent code with a routine's signature.
        unsafe {
            protect(libc::PROT_WRITE).then(|| memory::copy(address, code.as_ptr() as usize, code.len()))?;
            protect(libc::PROT_EXEC).then(|| std::mem::transmute::<usize, Routine>(address))
        }
    }
}

pub(super) struct Compiler {
    /// Set up when first needed, and `None` on a host that Cranelift does not know.
    backend: Option<Option<Backend>>,
    pub threads: bool,
    pub time: Duration,
}

impl Compiler {
    pub fn new() -> Compiler {
        Compiler { backend: None, threads: false, time: Duration::ZERO }
    }

    pub fn submit(&mut self, subject: &Subject, name: String) -> Job {
        let start = Instant::now();
        let Some(backend) = self.backend.get_or_insert_with(|| Backend::new(self.threads, subject.machine.budget.code))
        else {
            return Job(State::Done(None));
        };
        let function = translate(subject, &*backend.isa, &mut backend.builder);
        let task = Arc::new(Task { name, input: Mutex::new(Some(function)), output: OnceLock::new() });
        if backend.worker.as_ref().is_none_or(|worker| worker.send(task.clone()).is_err()) {
            task.run(&*backend.isa, &mut backend.context);
        }
        self.time += start.elapsed();
        Job(State::Compiling(task))
    }

    /// The job's code, if it is ready. An `impatient` caller compiles it if nobody has begun to.
    pub fn poll(&mut self, job: &mut Job, impatient: bool) -> Option<Routine> {
        if let (State::Compiling(task), Some(Some(backend))) = (&job.0, &mut self.backend) {
            if impatient {
                let start = Instant::now();
                task.run(&*backend.isa, &mut backend.context);
                self.time += start.elapsed();
            }
            let code = task.output.get()?;
            let entry = backend.install(code);
            log::debug!("compiled {} to {} bytes at {:#x}", task.name, code.len(), entry.map_or(0, |it| it as usize));
            job.0 = State::Done(entry);
        }
        match job.0 {
            State::Done(entry) => entry,
            State::Compiling(_) => None,
        }
    }
}
