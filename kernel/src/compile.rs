//! Runs the host's C compiler, and caches what it makes.
//!
//! The cache has two levels. A job's key, a hash of its flags and sources, names a list of the headers that the
//! compiler read last time; the key and the contents of those headers name the product. Files enter the cache by
//! being renamed, so parallel runs never see half of one.

use std::ffi::{OsStr, OsString};
use std::fs::{self, DirBuilder};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::SystemTime;
use std::{env, io};

use xxhash_rust::xxh3::Xxh3;

use crate::diagnostic::{Error, Result};

/// The folder inside the cache, which is also the version of its layout.
const LAYOUT: &str = "c1";
/// The variables that choose the compiler or change what it does.
const VARIABLES: &[&str] = &[
    "CC",
    "CXX",
    "HOST_CC",
    "HOST_CXX",
    "CFLAGS",
    "CXXFLAGS",
    "CPATH",
    "C_INCLUDE_PATH",
    "CPLUS_INCLUDE_PATH",
    "LIBRARY_PATH",
];

/// Sources to compile and link into one file. Those that end in `.cc`, `.cpp` or `.cxx` are C++.
#[derive(Clone, Debug, Default)]
pub struct Compilation {
    /// The user's sources.
    pub sources: Vec<PathBuf>,
    /// Names and texts of files that are put in one folder, which is on the include path.
    pub embedded: Vec<(&'static str, &'static str)>,
    /// Those of the embedded files that are compiled. They are linked before the user's.
    pub embedded_sources: Vec<&'static str>,
    /// For compiling and linking; they follow the files. `{embedded}` stands for the embedded files' folder.
    pub flags: Vec<String>,
}

impl Compilation {
    /// The path of the product in the cache. If it is there already, no process is started.
    pub fn run(&self) -> Result<PathBuf> {
        self.run_in(&cache_folder()?)
    }

    fn run_in(&self, cache: &Path) -> Result<PathBuf> {
        let key = self.key()?;
        let list = cache.join(format!("{key}.inputs"));
        if let Ok(inputs) = fs::read(&list) {
            let inputs = inputs.split(|&byte| byte == 0).map(|path| Path::new(OsStr::from_bytes(path)));
            let product = cache.join(product_name(&key, inputs.inspect(|path| crate::inputs::note_input(path))));
            if product.is_file() {
                return Ok(product);
            }
        }
        let unwritable = |cause| cannot_use(cache, &cause);
        let scratch = Scratch::new(cache).map_err(unwritable)?;
        let embedded = self.unpack(cache).map_err(unwritable)?;
        let start = SystemTime::now();
        let inputs = self.build(&embedded, &scratch.0)?;
        inputs.iter().for_each(|path| crate::inputs::note_input(path));
        // An input that was edited meanwhile may not be what the compiler saw, so that product is never found again.
        let during = start..SystemTime::now();
        let edited = |path: &PathBuf| path.metadata().and_then(|m| m.modified()).is_ok_and(|at| during.contains(&at));
        let key = if inputs.iter().any(edited) { format!("{key}{start:?}") } else { key };
        let product = cache.join(product_name(&key, inputs.iter().map(PathBuf::as_path)));
        let names: Vec<&[u8]> = inputs.iter().map(|path| path.as_os_str().as_bytes()).collect();
        fs::rename(scratch.0.join("product"), &product)
            .and_then(|()| fs::write(scratch.0.join("inputs"), names.join(&0)))
            .and_then(|()| fs::rename(scratch.0.join("inputs"), list))
            .map_err(unwritable)?;
        Ok(product)
    }

    fn key(&self) -> Result<String> {
        let mut key = self.embedded_key();
        self.embedded_sources.iter().for_each(|name| key.add(name.as_bytes()));
        for source in &self.sources {
            let unreadable = |cause| Error::new(format!("cannot read {}: {cause}", source.display()));
            if !source.metadata().map_err(unreadable)?.is_file() {
                return Err(unreadable(io::Error::other("it is not a file")));
            }
            key.add(path::absolute(source).map_err(unreadable)?.as_os_str().as_bytes());
            key.add(&fs::read(source).map_err(unreadable)?);
        }
        for flag in &self.flags {
            key.add(flag.as_bytes());
            let may_be_path = !flag.starts_with('-') || ["-I", "-L", "-i"].iter().any(|start| flag.starts_with(start));
            if may_be_path && !flag.contains("{embedded}") {
                key.add(env::current_dir().unwrap_or_default().as_os_str().as_bytes());
            }
        }
        VARIABLES.iter().for_each(|name| key.add(env::var_os(name).unwrap_or_default().as_bytes()));
        Ok(key.name())
    }

    fn embedded_key(&self) -> Key {
        let mut key = Key::default();
        self.embedded.iter().flat_map(|&(name, text)| [name, text]).for_each(|part| key.add(part.as_bytes()));
        key
    }

    /// Writes the embedded files where they stay, since compiler messages and debuggers refer to them.
    fn unpack(&self, cache: &Path) -> io::Result<PathBuf> {
        let folder = cache.join(format!("{}.files", self.embedded_key().name()));
        let scratch = Scratch::new(cache)?;
        for (name, text) in &self.embedded {
            let (new, path) = (scratch.0.join("file"), folder.join(name));
            if fs::read(&path).ok().as_deref() != Some(text.as_bytes()) {
                fs::create_dir_all(path.parent().unwrap_or(&folder))?;
                fs::write(&new, text).and_then(|()| fs::rename(new, path))?;
            }
        }
        Ok(folder)
    }

    /// Makes `scratch/product`, and returns the files that it depends on.
    fn build(&self, embedded: &Path, scratch: &Path) -> Result<Vec<PathBuf>> {
        let own = self.embedded_sources.iter().map(|name| embedded.join(name));
        let sources: Vec<PathBuf> = own.chain(self.sources.iter().map(|path| as_operand(path))).collect();
        let flags = self.flags.iter().map(|flag| flag.replace("{embedded}", &embedded.to_string_lossy()));
        let flags: Vec<String> = flags.collect();
        let mut inputs: Vec<PathBuf> = flags.iter().map(PathBuf::from).filter(|path| path.is_file()).collect();
        let c = Compiler::find(false, scratch)?;
        let cpp = sources.iter().any(|source| is_cpp(source)).then(|| Compiler::find(true, scratch)).transpose()?;
        let mut link = cpp.as_ref().unwrap_or(&c).command();
        for (number, source) in sources.iter().enumerate() {
            let (object, rule) = (scratch.join(format!("{number}.o")), scratch.join(format!("{number}.d")));
            let mut command = cpp.as_ref().filter(|_| is_cpp(source)).unwrap_or(&c).command();
            if let Some(folder) = source.parent().filter(|folder| !folder.as_os_str().is_empty()) {
                // `__FILE__` must not carry the host's folders into a simulation.
                command.arg(format!("-fmacro-prefix-map={}/=", folder.display()));
            }
            command.arg("-I").arg(embedded).args(["-MD", "-MT", "x", "-MF"]).arg(&rule);
            command.arg("-c").arg(source).arg("-o").arg(&object).args(&flags);
            execute(command, &format!("{} does not compile", source.display()))?;
            if !object.is_file() {
                return Err(Error::new(format!("{} is not a C, C++ or assembly source", source.display())));
            }
            inputs.extend(prerequisites(&fs::read(rule).unwrap_or_default()));
            link.arg(object);
        }
        link.arg("-o").arg(scratch.join("product")).args(&flags);
        let name = sources.last().ok_or_else(|| Error::new("there is no source file to compile"))?;
        execute(link, &format!("{} does not link", name.display()))?;
        let mut inputs: Vec<PathBuf> = inputs.iter().filter_map(|path| path::absolute(path).ok()).collect();
        inputs.retain(|path| !path.starts_with(embedded));
        inputs.sort();
        inputs.dedup();
        Ok(inputs)
    }
}

#[derive(Default)]
struct Key(Xxh3);

impl Key {
    fn add(&mut self, part: &[u8]) {
        self.0.update(&(part.len() as u64).to_le_bytes());
        self.0.update(part);
    }

    fn name(&self) -> String {
        format!("{:032x}", self.0.digest128())
    }
}

fn product_name<'a>(job: &str, inputs: impl Iterator<Item = &'a Path>) -> String {
    let mut key = Key::default();
    key.add(job.as_bytes());
    for input in inputs.filter(|path| !path.as_os_str().is_empty()) {
        key.add(input.as_os_str().as_bytes());
        key.add(&fs::read(input).unwrap_or_else(|_| b"\0missing".into()));
    }
    key.name() + ".out"
}

fn is_cpp(source: &Path) -> bool {
    source.extension().is_some_and(|extension| ["cc", "cpp", "cxx"].iter().any(|cpp| extension == *cpp))
}

/// A spelling of the path that the compiler does not take for an option.
fn as_operand(path: &Path) -> PathBuf {
    if matches!(path.as_os_str().as_bytes(), [b'-' | b'@', ..]) { Path::new(".").join(path) } else { path.to_owned() }
}

/// The files after the colon of a rule that the compiler wrote for `make`.
fn prerequisites(rule: &[u8]) -> Vec<PathBuf> {
    let mut words = vec![Vec::new()];
    let mut bytes = rule.strip_prefix(b"x:").unwrap_or_default().iter().copied().peekable();
    while let Some(byte) = bytes.next() {
        let literal = match (byte, bytes.peek()) {
            (b'\\', Some(b' ' | b'#')) | (b'$', Some(b'$')) => bytes.next(),
            (b'\\', Some(b'\n')) | (b' ' | b'\n', _) => None,
            _ => Some(byte),
        };
        match (literal, words.last_mut()) {
            (Some(byte), Some(word)) => word.push(byte),
            _ => words.push(Vec::new()),
        }
    }
    words.iter().filter(|word| !word.is_empty()).map(|word| OsStr::from_bytes(word).into()).collect()
}

struct Compiler(cc::Tool);

impl Compiler {
    fn find(cpp: bool, scratch: &Path) -> Result<Compiler> {
        let host = format!("{}-unknown-linux-gnu", env::consts::ARCH);
        let mut build = cc::Build::new();
        build.cpp(cpp).host(&host).target(&host).opt_level(2).debug(false).out_dir(scratch);
        build.no_default_flags(true).warnings(true).extra_warnings(false).inherit_rustflags(false);
        build.cargo_metadata(false).cargo_warnings(false).cargo_output(false).emit_rerun_if_env_changed(false);
        build.try_get_compiler().map(Compiler).map_err(|cause| Error::new(format!("cannot find a compiler: {cause}")))
    }

    fn command(&self) -> Command {
        let mut command = self.0.to_command();
        // The same flags go to every step, of which Clang would warn.
        command.args(self.0.is_like_clang().then_some("-Qunused-arguments")).stdin(Stdio::null());
        command
    }
}

fn execute(mut command: Command, failure: &str) -> Result<()> {
    let output = command.output().map_err(|cause| {
        let program = command.get_program().display();
        Error::new(format!("cannot run the compiler `{program}`: {cause}; install one, or name it in CC or CXX"))
    })?;
    let messages = String::from_utf8_lossy(&output.stderr);
    if !output.status.success() {
        return Err(Error::new(format!("{failure}\n{messages}")));
    }
    if !messages.is_empty() {
        log::warn!("{}", messages.trim_end());
    }
    Ok(())
}

/// A folder for one compilation, removed at the end.
struct Scratch(PathBuf);

impl Scratch {
    fn new(cache: &Path) -> io::Result<Scratch> {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        loop {
            let path = cache.join(format!("{}-{}.tmp", std::process::id(), NEXT.fetch_add(1, Ordering::Relaxed)));
            match fs::create_dir(&path) {
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
                made => return made.map(|()| Scratch(path)),
            }
        }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

fn cannot_use(cache: &Path, cause: &io::Error) -> Error {
    Error::new(format!("cannot use {} for compiled code: {cause}; name another folder in FAUM_CACHE", cache.display()))
}

/// `$FAUM_CACHE`, else the user's cache folder, else one in the temporary folder that only the user can reach.
fn cache_folder() -> Result<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value: &OsString| !value.is_empty()).map(PathBuf::from);
    let create = |base: &Path| {
        let folder = path::absolute(base.join(LAYOUT))?;
        DirBuilder::new().recursive(true).mode(0o700).create(&folder).map(|()| folder)
    };
    if let Some(base) = variable("FAUM_CACHE") {
        return create(&base).map_err(|cause| cannot_use(&base, &cause));
    }
    let base = variable("XDG_CACHE_HOME").filter(|base| base.is_absolute());
    let base = base.or_else(|| Some(variable("HOME")?.join(".cache")));
    if let Some(folder) = base.and_then(|base| create(&base.join("faum")).ok())
        && Scratch::new(&folder).is_ok()
    {
        return Ok(folder);
    }
    // SAFETY: `geteuid` has no preconditions.
    let user = unsafe { libc::geteuid() };
    let base = env::temp_dir().join(format!("faum-cache-{user}"));
    let _ = DirBuilder::new().mode(0o700).create(&base);
    // What is in the cache gets run, so nobody else may be able to put anything there.
    let private = base.symlink_metadata().and_then(|found| {
        let ours = found.is_dir() && found.uid() == user && found.mode() & 0o077 == 0;
        if ours { create(&base) } else { Err(io::Error::other("it is not private")) }
    });
    private.map_err(|cause| cannot_use(&base, &cause))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn program(folder: &Path, text: &str) -> Compilation {
        fs::write(folder.join("main.c"), text).unwrap();
        Compilation { sources: vec![folder.join("main.c")], ..Compilation::default() }
    }

    fn exit_code(product: &Path) -> i32 {
        Command::new(product).status().unwrap().code().unwrap()
    }

    #[test]
    fn compiles_again_only_when_an_input_changes() {
        let folder = tempfile::Builder::new().prefix("a $b#").tempdir().unwrap();
        let folder = folder.path();
        fs::write(folder.join("a.h"), "#define A 1\n").unwrap();
        let mut job = program(folder, "#include \"a.h\"\n#include <b.h>\nint main(void) { return A + b() + C; }");
        job.embedded = vec![("b.h", "int b(void);"), ("b.c", "int b(void) { return 10; }")];
        job.embedded_sources = vec!["b.c"];
        job.flags = vec!["-DC=100".into()];
        let first = job.run_in(folder).unwrap();
        let inode = first.metadata().unwrap().ino();
        assert_eq!(exit_code(&first), 111);
        assert_eq!(job.run_in(folder).unwrap().metadata().unwrap().ino(), inode);
        fs::write(folder.join("a.h"), "#define A 2\n").unwrap();
        assert_eq!(exit_code(&job.run_in(folder).unwrap()), 112);
        job.flags = vec!["-DC=200".into()];
        assert_eq!(exit_code(&job.run_in(folder).unwrap()), 212);
    }

    #[test]
    fn parallel_runs_share_a_cache() {
        let folder = tempfile::tempdir().unwrap();
        let job = program(folder.path(), "int main(void) { return 7; }");
        let products = std::thread::scope(|scope| {
            [(); 4].map(|()| scope.spawn(|| job.run_in(folder.path()).unwrap())).map(|run| run.join().unwrap())
        });
        assert_eq!(products.map(|product| exit_code(&product)), [7; 4]);
    }

    #[test]
    fn errors_carry_the_compilers_messages() {
        let folder = tempfile::tempdir().unwrap();
        let error = |text| program(folder.path(), text).run_in(folder.path()).unwrap_err().to_string();
        assert!(error("\nint main(void) { return oops; }").contains("main.c:2"));
        assert!(error("int gone(void); int main(void) { return gone(); }").contains("gone"));
    }
}
