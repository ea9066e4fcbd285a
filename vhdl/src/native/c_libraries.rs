//! Finds, compiles and loads the C functions that a design calls.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use faum_kernel::{Compilation, Error, Result};
use libloading::os::unix::{Library, RTLD_NOW};

use crate::options::is_c_code;

/// The C code that a design calls.
#[derive(Default)]
pub(crate) struct Libraries {
    /// Sources and shared libraries in which to look for a function whose attribute names no library.
    pub given: RefCell<Vec<PathBuf>>,
    loaded: RefCell<Vec<(Vec<PathBuf>, Library)>>,
}

fn is_source(path: &Path) -> bool {
    is_c_code(path) && path.extension().is_some_and(|extension| extension != "so")
}

impl Libraries {
    /// Looks in one shared library, or in what some sources compile to.
    fn symbol(&self, files: &[PathBuf], name: &str) -> Result<Option<usize>> {
        let mut loaded = self.loaded.borrow_mut();
        if !loaded.iter().any(|it| it.0 == files) {
            let path = if is_source(&files[0]) {
                compile(files)?
            } else {
                std::fs::canonicalize(&files[0]).unwrap_or(files[0].clone())
            };
            // SAFETY: the user named this library as code to run.
            let library = unsafe { Library::open(Some(&path), RTLD_NOW) };
            loaded.push((
                files.to_vec(),
                library.map_err(|cause| Error::new(format!("cannot load a library: {cause}")))?,
            ));
        }
        Ok(loaded.iter().find(|it| it.0 == files).and_then(|it| address_in(&it.1, name)))
    }

    pub fn find(&self, library: Option<PathBuf>, name: &str) -> Result<usize> {
        let given = library.clone().map_or_else(|| self.given.borrow().clone(), |library| vec![library]);
        let (sources, built): (Vec<_>, Vec<_>) = given.into_iter().partition(|path| is_source(path));
        for files in built.chunks(1).chain(sources.chunks(usize::MAX)) {
            if let Some(address) = self.symbol(files, name)? {
                return Ok(address);
            }
        }
        // As with GHDL, the functions of the C library need no library to be named.
        let standard = |file: &str| self.symbol(&[file.into()], name).ok().flatten();
        match library {
            Some(library) => Err(Error::new(format!("{} has no function `{name}`", library.display()))),
            None => address_in(&Library::this(), name).or_else(|| standard("libm.so.6")).ok_or_else(|| {
                Error::new(format!(
                    "no C function `{name}`: give its .c or .so file with the VHDL files, or in the attribute"
                ))
            }),
        }
    }
}

fn compile(sources: &[PathBuf]) -> Result<PathBuf> {
    let flags = ["-shared", "-fPIC", "-O2"].map(String::from).into();
    Compilation { sources: sources.to_vec(), flags, ..Compilation::default() }.run()
}

fn address_in(library: &Library, name: &str) -> Option<usize> {
    // SAFETY: the symbol is only taken as an address.
    unsafe { library.get::<usize>(name.as_bytes()) }.ok().map(|symbol| *symbol)
}
