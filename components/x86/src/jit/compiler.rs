//! Running Cranelift, on a second thread unless told otherwise. When code is ready cannot change a result.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};

use super::Engine;
use super::exit::Summary;
use super::graph::Graph;
use super::plan::Plan;
use super::translate::translate;
use crate::ids::RegionId;

pub(super) struct Job {
    pub region: RegionId,
    pub plan: Arc<Plan>,
    pub graph: Graph,
}

pub(super) struct Product {
    pub region: RegionId,
    /// `None` if it could not be compiled, which leaves its blocks to the interpreter.
    pub code: Option<Vec<u8>>,
    pub summary: Summary,
    pub microseconds: u64,
}

/// The host's instruction set, if compiled code can run on it.
fn host(verify: bool) -> Option<&'static OwnedTargetIsa> {
    static HOSTS: [OnceLock<Option<OwnedTargetIsa>>; 2] = [const { OnceLock::new() }; 2];
    let build = || {
        let mut flags = settings::builder();
        flags.set("opt_level", "speed").ok()?;
        flags.set("enable_verifier", if verify { "true" } else { "false" }).ok()?;
        flags.set("preserve_frame_pointers", "true").ok()?;
        flags.set("unwind_info", "false").ok()?;
        cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
    };
    HOSTS[verify as usize].get_or_init(build).as_ref()
}

fn generate(context: &mut Context, verify: bool) -> Option<Vec<u8>> {
    match context.compile(&**host(verify)?, &mut ControlPlane::default()) {
        // A relocation would be a call to a library routine, on a host that lacks some vector instruction.
        Ok(code) => code.buffer.relocs().is_empty().then(|| code.code_buffer().to_vec()),
        Err(error) => {
            assert!(!verify, "a region does not compile: {:?}\n{}", error.inner, error.func);
            log::debug!("a region does not compile: {:?}", error.inner);
            None
        }
    }
}

fn compile(context: &mut Context, job: &Job, verify: bool) -> Product {
    let start = Instant::now();
    context.clear();
    let summary = translate(&mut context.func, &job.plan, &job.graph, job.region);
    let code = generate(context, verify);
    Product { region: job.region, code, summary, microseconds: start.elapsed().as_micros() as u64 }
}

struct Worker {
    jobs: Sender<Job>,
    products: Receiver<Product>,
    /// How many products wait in the channel; cheaper to ask than the channel.
    ready: Arc<AtomicUsize>,
}

impl Worker {
    fn start() -> Option<Worker> {
        let ((jobs, queue), (results, products)) = (channel::<Job>(), channel());
        let ready = Arc::new(AtomicUsize::new(0));
        let counter = ready.clone();
        let work = move || {
            let mut context = Context::new();
            for job in queue {
                if results.send(compile(&mut context, &job, false)).is_err() {
                    return;
                }
                counter.fetch_add(1, Ordering::Release);
            }
        };
        std::thread::Builder::new().name("x86 compiler".into()).stack_size(16 << 20).spawn(work).ok()?;
        Some(Worker { jobs, products, ready })
    }
}

pub(super) struct Compiler {
    engine: Engine,
    worker: Option<Worker>,
    /// How many jobs the worker has been given and has not given back.
    backlog: usize,
    finished: Option<Product>,
}

impl Compiler {
    pub fn new(engine: Engine) -> Compiler {
        Compiler { engine, worker: None, backlog: 0, finished: None }
    }

    pub fn backlog(&self) -> usize {
        self.backlog
    }

    /// Call `poll` before the next job.
    pub fn submit(&mut self, job: Job) {
        if self.engine == Engine::Jit && self.worker.is_none() {
            self.worker = Worker::start();
        }
        let verify = !matches!(self.engine, Engine::Jit | Engine::SingleThreadedJit);
        match &self.worker {
            Some(worker) => self.backlog += worker.jobs.send(job).is_ok() as usize,
            None => self.finished = Some(compile(&mut Context::new(), &job, verify)),
        }
    }

    #[inline]
    pub fn poll(&mut self) -> Option<Product> {
        let Some(worker) = &self.worker else { return self.finished.take() };
        if worker.ready.load(Ordering::Acquire) == 0 {
            return None;
        }
        worker.ready.fetch_sub(1, Ordering::Relaxed);
        self.backlog -= 1;
        worker.products.recv().ok()
    }
}
