//! Read-only memory.

use std::path::PathBuf;

use faum_kernel::*;

use crate::guest_file;
use crate::wiring::bus_port;

const MAX_ROM: u64 = 16 << 20;

fn build(setup: &Setup) -> Result<()> {
    let path: PathBuf = setup.parameter("image")?;
    let image = guest_file::read(setup, "image", &path, MAX_ROM)?;
    if image.is_empty() {
        return Err(setup.parameter_error("image", format!("{} is empty", path.display())));
    }
    let memory = setup.memory(image.len() as u64)?;
    memory.write(0, &image);
    let window = Window::new(Space::Memory, setup.parameter("base")?, memory.size());
    setup.bus("bus").decoder().set([window.to_memory(&memory, 0).reads_only()]);
    Ok(())
}

pub fn component_type() -> ComponentType {
    ComponentType::new("rom", "Read-only memory.", build)
        .port(bus_port("bus", BusKind::Isa, "Where it answers."))
        .parameter(Parameter::new("image", ParameterType::Path, "Its contents."))
        .parameter(Parameter::new("base", ParameterType::Integer, "Its first address.").range(0, u32::MAX.into()))
}
