//! `faum completions` and `faum man`, from the declarations of the two command lines.

use clap::Command;
use clap_complete::Shell;

pub fn completions(shell: Shell, programs: [Command; 2]) -> String {
    let mut script = Vec::new();
    for mut program in programs {
        let name = program.get_name().to_owned();
        clap_complete::generate(shell, &mut program, name, &mut script);
    }
    String::from_utf8_lossy(&script).into_owned()
}

/// Writes a page for each program and each tool.
pub fn write_pages(folder: &std::path::Path, programs: [Command; 2]) -> faum_kernel::Result<()> {
    std::fs::create_dir_all(folder)
        .and_then(|()| programs.into_iter().try_for_each(|program| clap_mangen::generate_to(program, folder)))
        .map_err(|cause| faum_kernel::Error::new(format!("cannot write in {}: {cause}", folder.display())))
}
