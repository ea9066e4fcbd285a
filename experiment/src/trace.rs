//! A text trace of bus transactions and signal changes.

use std::rc::Rc;

use faum_kernel::{Abort, Component, Diagnostic, Net, Result, Selection, Transaction};

use crate::signal;

/// Writes `trace.log` with the signals whose paths match, and the transactions whose bus, initiator or target does.
pub fn trace(system: &Component, patterns: &[String]) -> Result<()> {
    let mut selection = Selection::default();
    patterns.iter().for_each(|pattern| selection.add(pattern));
    let (signals, nets, instances) = (signal::paths(system), system.nets(), system.instance_paths());
    let known = signals
        .iter()
        .map(String::as_str)
        .chain(nets.iter().map(Net::name))
        .chain(instances.iter().map(|path| &**path));
    if let Some(pattern) = selection.unmatched(known.clone()).next() {
        return Err(Diagnostic::error(format!("--trace {pattern} matches no signal, bus or instance"))
            .suggest(pattern, known)
            .into());
    }
    let (file, sim) = (system.trace_file("trace.log")?, system.sim().clone());
    let write = move |text: String| file.append(format!("{:>22}  {text}\n", sim.now()).as_bytes());
    for path in signals.into_iter().filter(|path| selection.holds(path)) {
        if let Some(probe) = signal::probe(system, &path) {
            let (write, observed) = (write.clone(), Rc::clone(&probe));
            probe.observe(Box::new(move || write(format!("{path} = {}", observed.get()))));
        }
    }
    system.trace_buses(move |cycle| {
        if [cycle.bus, cycle.initiator, cycle.target].iter().any(|path| !path.is_empty() && selection.holds(path)) {
            write(describe(cycle));
        }
    });
    Ok(())
}

fn describe(cycle: &Transaction<'_>) -> String {
    let Transaction { bus, initiator, target, space, address, size, .. } = cycle;
    let (space, verb) = (format!("{space:?}").to_lowercase(), if cycle.write { "write" } else { "read" });
    let result = match cycle.data {
        Ok(data) => format!("= {data:#0width$x} at {target}", width = 2 + 2 * usize::from(*size)),
        Err(Abort::Master) => "master abort".to_owned(),
        Err(Abort::Target) => format!("target abort at {target}"),
    };
    format!("{bus}: {initiator} {verb} {space} {address:#x}/{size} {result}")
}
