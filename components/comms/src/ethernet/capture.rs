//! Writes the frames on a cable to a pcap file, with their simulated times in nanoseconds.

use faum_kernel::{ComponentType, OutputFile, Parameter, ParameterType, Result, Setup};

use super::message::{self, FRAME};

/// The magic number for nanoseconds, version 2.4, no time zone, the longest frame, and Ethernet.
const HEADER: [u32; 6] = [0xa1b2_3c4d, 2 | 4 << 16, 0, 0, 1 << 18, 1];

pub fn component() -> ComponentType {
    let file = "The output file; the instance's path and `.pcap` if not set.";
    ComponentType::new("capture", "Records Ethernet frames for Wireshark and tcpdump.", build)
        .port(message::port("ethernet", "A port of a hub, or a cable between two others."))
        .parameter(Parameter::new("file", ParameterType::Text, file).optional())
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<OutputFile>();
    let name = setup.parameter::<Option<String>>("file")?.unwrap_or_else(|| format!("{}.pcap", setup.path()));
    let file = setup.output_file(&name)?;
    file.append(HEADER.map(u32::to_le_bytes).as_flattened());
    let sim = setup.sim().clone();
    setup.link("ethernet").on_message(&model, move |file, message| {
        if let [FRAME, frame @ ..] = message {
            let (time, length) = (sim.now().as_ns(), frame.len() as u32);
            let record = [(time / 1_000_000_000) as u32, (time % 1_000_000_000) as u32, length, length];
            file.append(&[record.map(u32::to_le_bytes).as_flattened(), frame].concat());
        }
    });
    model.install(file);
    Ok(())
}
