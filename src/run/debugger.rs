//! `--gdb`: a stub for each processor of the system.

use std::net::{Ipv4Addr, TcpListener};

use faum_kernel::{Error, Result, Simulation};
use faum_x86::{Architecture, DebugPort, GdbServer};

use super::arguments::{Arguments, GdbArchitecture};
use crate::messages::say;

/// Listens on consecutive ports, or on free ones. The first processor waits for its debugger.
pub fn serve(simulation: &Simulation, arguments: &Arguments) -> Result<Vec<GdbServer>> {
    let Some(first) = arguments.gdb else { return Ok(Vec::new()) };
    let architecture = match arguments.gdb_arch {
        GdbArchitecture::I386 => Architecture::I386,
        GdbArchitecture::X86_64 => Architecture::X86_64,
    };
    let processors = simulation.root().services::<DebugPort>();
    if processors.is_empty() {
        return Err(Error::new("--gdb: the system has no processor to debug"));
    }
    let mut servers = Vec::new();
    for (index, (path, processor)) in (0..).zip(processors) {
        let port = if first == 0 { 0 } else { first.saturating_add(index) };
        let refusal = |cause| Error::new(format!("--gdb: cannot serve `{path}` on port {port}: {cause}"));
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(refusal)?;
        let (address, waits) = (listener.local_addr().map_err(refusal)?, index == 0);
        servers.push(processor.serve(simulation.sim(), listener, architecture, waits).map_err(refusal)?);
        say(format_args!("faum: {path} {} GDB: target remote {address}", if waits { "waits for" } else { "accepts" }));
    }
    Ok(servers)
}
