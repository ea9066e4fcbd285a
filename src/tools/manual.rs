//! `faum completions` and `faum man`, from the declarations of the two command lines.

use clap::Command;
use clap_complete::Shell;

use super::new;

pub fn completions(shell: Shell, programs: [Command; 2]) -> String {
    let mut script = Vec::new();
    for program in programs {
        // Only here, as `faum new` has a better message for a wrong kind than the parser's.
        let with_kinds = |tool: Command| match tool.get_name() {
            "new" => tool.mut_args(|it| if it.get_id() == "kind" { it.value_parser(new::kinds()) } else { it }),
            _ => tool,
        };
        let mut program = program.mut_subcommands(with_kinds);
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
