//! Runs a campaign's parts as a Slurm job array.

use std::path::Path;
use std::process::Command;

use faum_experiment::campaign::shell_command;
use faum_kernel::{Error, Result};

/// Submits `tasks` parts and waits for them. The nodes must see the program, the inputs and `out` at these same paths.
pub fn run(file: &Path, out: &Path, tasks: usize, options: &[String]) -> Result<()> {
    let program =
        std::env::current_exe().map_err(|cause| Error::new(format!("cannot find this program's file: {cause}")))?;
    let [program, file, folder] = [&program, file, out].map(Path::to_string_lossy);
    let command = shell_command([&program, "campaign", &file, "--out", &folder]);
    let status = Command::new("sbatch")
        .args(["--wait", "--quiet", "--job-name=faum", "--output=slurm-%a.log", &format!("--array=0-{}", tasks - 1)])
        .args(options)
        .arg(format!(
            "--wrap=exec {command} --jobs \"${{SLURM_CPUS_PER_TASK:-1}}\" --part \"$SLURM_ARRAY_TASK_ID/{tasks}\""
        ))
        .current_dir(out)
        .stdout(std::io::stderr())
        .status()
        .map_err(|cause| Error::new(format!("cannot run sbatch: {cause}")))?;
    if !status.success() {
        return Err(Error::new(format!(
            "sbatch failed ({status}); see {folder}/slurm-*.log. The same command resumes."
        )));
    }
    Ok(())
}
