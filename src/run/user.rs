//! Who tells the virtual user what to do: a script, or a VHDL design that uses the package `faum.user`.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use faum_experiment::{Author, Evaluator, Script};
use faum_kernel::{Error, Parameters, Registry, Result, Setup, Source};
use faum_vhdl::Director;

use crate::files::FileKind;

struct VhdlAuthor(Rc<Director>);

impl Author for VhdlAuthor {
    fn marks(&self) -> Vec<String> {
        self.0.marks()
    }

    fn listen(&self, evaluate: Evaluator, tell: Box<dyn Fn()>) {
        self.0.listen(evaluate, tell);
    }

    fn next_steps(&self) -> Option<Arc<Source>> {
        self.0.next_steps()
    }
}

/// Reads a script. One in VHDL becomes a component of the system, and `None` is returned.
pub fn load_script(path: &Path, root: &Setup, registry: &Registry) -> Result<Option<Script>> {
    if FileKind::of(path) != FileKind::Vhdl {
        let script = Script::load(path)?;
        if script.is_empty() {
            log::warn!("{} has no steps, so it passes at once", path.display());
        }
        return Ok(Some(script));
    }
    let options = faum_vhdl::Options { files: vec![path.to_owned()], ..Default::default() };
    let design = faum_vhdl::component_type(&options, registry)?;
    root.instantiate(&design, &design.name, Parameters::default(), &[]).map(|()| None)
}

/// Adds the virtual user to a system that is built, if anything directs it.
pub fn attach(script: Option<Script>, root: &Setup) -> Result<()> {
    match (script, &root.services::<Director>()[..]) {
        (None, []) => Ok(()),
        (Some(script), []) => faum_experiment::attach_script(script, root),
        (None, [(_, director)]) => faum_experiment::attach_author(Box::new(VhdlAuthor(director.clone())), root),
        (_, [(path, _), ..]) => Err(Error::new(format!(
            "`{path}` uses the package faum.user, so no script or other design may direct the user"
        ))),
    }
}
