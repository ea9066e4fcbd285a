//! Opens a shared library, checks its version and asks it for its models.

use std::path::{self, Path};

use faum_kernel::{ComponentType, Diagnostic, Error, Result};
use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};

use crate::bindings::{FAUM_ABI_VERSION, faum_library};
use crate::declaration;
use crate::host::HOST;

/// `name` is what the user knows the library by.
pub fn load(path: &Path, name: &str, model: Option<&str>) -> Result<ComponentType> {
    let declare = open(path, name)?.declare.ok_or_else(|| Error::new(format!("{name} has an empty `faum_entry`")))?;
    // SAFETY: the library has our ABI version, so this is the function that the header describes.
    let models = declaration::collect(|| unsafe { declare(&HOST) });
    let mut models = models.map_err(|error| Error::new(format!("{name}: {error}")))?;
    let names: Vec<String> = models.iter().map(|model| model.name.clone()).collect();
    let error = match (model, names.len()) {
        (_, 0) => Diagnostic::error(format!("{name} declares no model")).hint("call `faum->declare_model`"),
        (None, 1) => return Ok(models.remove(0)),
        (None, _) => Diagnostic::error(format!("{name} declares several models"))
            .hint(format!("choose one with the key `model`: {}", names.join(", "))),
        (Some(wanted), _) => match models.into_iter().find(|model| model.name == wanted) {
            Some(model) => return Ok(model),
            None => Diagnostic::error(format!("{name} declares no model `{wanted}`")).suggest(wanted, names),
        },
    };
    Err(error.into())
}

fn open(path: &Path, name: &str) -> Result<faum_library> {
    let unloadable = |cause: &dyn std::fmt::Display| Error::new(format!("cannot load {name}: {cause}"));
    // The dynamic loader would look for a bare name in the system's folders.
    let path = path::absolute(path).map_err(|cause| unloadable(&cause))?;
    if !path.metadata().map_err(|cause| unloadable(&cause))?.is_file() {
        return Err(unloadable(&"it is not a file"));
    }
    // SAFETY: running the library's initialisers is what the user asked for by naming it.
    let library = unsafe { Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) }.map_err(|cause| unloadable(&cause))?;
    // SAFETY: the symbol is only taken as an address.
    let entry = unsafe { library.get::<*const faum_library>(b"faum_entry\0") }.ok().map(|symbol| *symbol);
    // Callbacks and blocked processes point into the library, so it is never unloaded.
    std::mem::forget(library);
    let Some(entry) = entry.filter(|entry| !entry.is_null()) else {
        let error = Diagnostic::error(format!("{name} does not define the symbol `faum_entry`"));
        return Err(error.hint("declare its models in `FAUM_LIBRARY { ... }`, as faum.h shows").into());
    };
    // SAFETY: in every version the table starts with its size and its version.
    let [size, version] = unsafe { entry.cast::<[u32; 2]>().read_unaligned() };
    if version != FAUM_ABI_VERSION || (size as usize) < size_of::<faum_library>() {
        let message = format!("{name} was built for ABI version {version}, but this faum has {FAUM_ABI_VERSION}");
        return Err(Diagnostic::error(message).hint("build it with the faum.h of this release").into());
    }
    // SAFETY: the table is of our version, and large enough.
    let entry = unsafe { entry.read_unaligned() };
    if entry.host_size > HOST.size {
        return Err(Error::new(format!("{name} was built with the faum.h of a later release, which has more calls")));
    }
    Ok(entry)
}
