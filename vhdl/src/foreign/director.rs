//! A design that directs the virtual user, through the package `faum.user`.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use faum_kernel::Source;
use faum_vhdl_front::tree::DeclId;

use crate::lower::Context;
use crate::runtime::{Evaluator, Runtime};

/// Does something to the design, and runs it to rest.
type Run = Box<dyn Fn(&dyn Fn(&Runtime))>;

/// The source of a virtual user's steps. Each component whose design uses `faum.user` provides one.
pub struct Director {
    runtime: Rc<Runtime>,
    run: Run,
    /// The file of the top entity.
    file: PathBuf,
    /// The address of the signal `steps_done`.
    signal: usize,
    begun: Cell<i64>,
    done: Cell<i64>,
}

impl Director {
    pub(crate) fn new(cx: &Context, file: &Path, run: Run) -> Option<Director> {
        let is_it = |decl: DeclId| cx.design[decl].name.as_str() == "steps_done" && cx.is_ours(decl);
        let signal = cx.global.objects().into_iter().find(|object| is_it(object.0))?.1.addresses()?.start;
        let (runtime, file) = (cx.runtime.clone(), file.to_owned());
        Some(Director { runtime, run, file, signal, begun: Cell::new(0), done: Cell::new(0) })
    }

    /// The names of the marks that the design has declared.
    pub fn marks(&self) -> Vec<String> {
        self.runtime.errands.marks.borrow().clone()
    }

    /// Gives the design the means to evaluate the script language, and to tell of a new step.
    pub fn listen(&self, evaluate: Evaluator, tell: Box<dyn Fn()>) {
        self.runtime.errands.listener.get_or_init(|| (evaluate, tell));
    }

    /// Says that the steps so far are done, lets the design go on in zero time, and takes its next ones if it has any.
    pub fn next_steps(&self) -> Option<Arc<Source>> {
        let begun = self.begun.get();
        if self.done.replace(begun) != begun {
            (self.run)(&|runtime| runtime.disturb(self.signal, &begun.to_le_bytes()));
        }
        let (steps, folder) = self.runtime.errands.steps.borrow_mut().pop_front()?;
        self.begun.set(begun + 1);
        let name = format!("{} (step {})", self.file.file_name()?.display(), begun + 1);
        Some(Source::new(self.file.with_file_name("").join(folder).join(name), steps))
    }
}
