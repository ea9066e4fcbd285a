//! A freestanding C file as a kernel.

use std::path::{Path, PathBuf};

use faum_kernel::{Compilation, Result};

/// These need a compiler that can make 32-bit code, but no 32-bit libraries or headers.
/// `main` may take what Multiboot passes, which is not what C expects of it.
const FLAGS: &str = "-m32 -march=i686 -O2 -std=gnu17 -Wno-main -fno-builtin -include guest_prelude.h -fno-pie \
    -fno-stack-protector -fcf-protection=none -fno-asynchronous-unwind-tables -fno-delete-null-pointer-checks \
    -nostdlib -static -no-pie -Wl,--build-id=none,--gc-sections,-z,noexecstack -T {embedded}/guest.ld";

/// Compiles and links it with the files in `runtime/`, and returns the Multiboot ELF.
pub fn compile(source: &Path) -> Result<PathBuf> {
    let mut compilation = Compilation {
        sources: vec![source.to_owned()],
        embedded: vec![
            ("guest.ld", include_str!("runtime/guest.ld")),
            ("guest_prelude.h", include_str!("runtime/guest_prelude.h")),
            ("guest_start.S", include_str!("runtime/guest_start.S")),
            ("guest_support.c", include_str!("runtime/guest_support.c")),
        ],
        embedded_sources: vec!["guest_start.S", "guest_support.c"],
        flags: FLAGS.split_whitespace().map(String::from).collect(),
    };
    // A `main` with no result conflicts with the prelude's declaration. Any other error comes again.
    compilation.run().or_else(|_| {
        compilation.flags.push("-DFAUM_VOID_MAIN".into());
        compilation.run()
    })
}
