//! RAM, and the faults of its bits.

use faum_kernel::*;

use crate::wiring::bus_port;

fn address_and_bit(point: FaultPoint, prefix: &str, what: &str) -> FaultPoint {
    let integer = |name: &str, doc: String| Parameter::new(&format!("{prefix}{name}"), ParameterType::Integer, &doc);
    point
        .parameter(integer("address", format!("The offset of {what} in the memory.")).range(0, 1 << 40))
        .parameter(integer("bit", "Its number, counted on from that byte's lowest bit.".into()).range(0, 63))
}

/// The number in `memory` of the bit that a fault names.
fn bit_number(memory: &Memory, parameters: &Parameters, prefix: &str) -> Result<u64> {
    let name = format!("{prefix}address");
    let address: u64 = parameters.get(&name)?;
    let bit = 8 * address + parameters.get::<u64>(&format!("{prefix}bit"))?;
    if bit / 8 >= memory.size() {
        let message = format!("address {:#x} is outside the memory, which has {:#x} bytes", bit / 8, memory.size());
        return Err(Error::new(message).at(parameters.span(&name)));
    }
    Ok(bit)
}

fn build(setup: &Setup) -> Result<()> {
    let size: u64 = setup.parameter("size")?;
    if !size.is_multiple_of(PAGE_SIZE) {
        return Err(setup.parameter_error("size", format!("{size} bytes is not a multiple of 4 KiB")));
    }
    let memory = setup.memory(size)?;
    setup.bus("bus").decoder().set([Window::new(Space::Memory, setup.parameter("base")?, size).to_memory(&memory, 0)]);

    let model = setup.model::<Memory>();
    setup.on_fault("bit-flip", &model, |memory, parameters, active| {
        let bit = bit_number(memory, parameters, "")?;
        if active {
            memory.flip(bit);
        }
        Ok(())
    });
    setup.on_fault("stuck-at", &model, |memory, parameters, active| {
        let (bit, level) = (bit_number(memory, parameters, "")?, parameters.get::<u8>("value")? != 0);
        memory.set_fault(BitFault::StuckAt { bit, level }, active);
        Ok(())
    });
    setup.on_fault("coupled", &model, |memory, parameters, active| {
        let (aggressor, victim) = (bit_number(memory, parameters, "")?, bit_number(memory, parameters, "victim_")?);
        memory.set_fault(BitFault::Coupled { aggressor, victim }, active);
        Ok(())
    });
    let component = setup.component();
    setup.on_finish(&model, move |memory| component.digest(&memory.hash()));
    model.install(memory);
    Ok(())
}

pub fn component_type() -> ComponentType {
    let point = |name: &str, doc: &str| address_and_bit(FaultPoint::new(name, doc), "", "the bit");
    let value = Parameter::new("value", ParameterType::Integer, "What the bit reads as.").range(0, 1);
    let coupled = point("coupled", "Each write that changes the bit inverts a victim.");
    ComponentType::new("ram", "Memory that starts as zeros, and costs the host only what is written.", build)
        .port(bus_port("bus", BusKind::Memory, "Where it answers."))
        .parameter(Parameter::new("size", ParameterType::Size, "Its capacity.").range(4096, 1 << 39))
        .parameter(Parameter::new("base", ParameterType::Integer, "Its first address.").default("0").range(0, 1 << 40))
        .fault(point("bit-flip", "Inverts a bit once."))
        .fault(point("stuck-at", "Holds a bit at a value.").parameter(value))
        .fault(address_and_bit(coupled, "victim_", "the victim"))
}
