//! The PC speaker, recorded as a WAV file.

use faum_kernel::{
    Component, ComponentType, OutputFile, Parameter, ParameterType, Port, Result, Setup, SignalType, Time,
};

const RATE: u64 = 48_000;
/// Edges are placed to this fraction of a sample, which also is the height of a step.
const STEPS: u64 = 12_000;
const HEADER_SIZE: u32 = 44;
/// A WAV file's sizes have 32 bits: about 12 hours.
const MAX_SAMPLES: u64 = (u32::MAX - HEADER_SIZE) as u64 / 2;

pub fn component() -> ComponentType {
    let file = "The output file; the instance's path and `.wav` if not set. It is made only if the speaker sounds.";
    ComponentType::new("speaker", "A loudspeaker, recorded as 16-bit mono at 48 kHz.", build)
        .port(Port::input("level", SignalType::Boolean, "Whether current flows."))
        .parameter(Parameter::new("file", ParameterType::Text, file).optional())
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Speaker>();
    setup.input("level").on_change(&model, Speaker::switch);
    setup.on_finish(&model, Speaker::finish);
    model.install(Speaker {
        component: setup.component(),
        name: setup.parameter::<Option<String>>("file")?.unwrap_or_else(|| format!("{}.wav", setup.path())),
        file: None,
        level: false,
        position: 0,
        high_steps: 0,
        resting: 0,
    });
    Ok(())
}

struct Speaker {
    component: Component,
    name: String,
    file: Option<OutputFile>,
    level: bool,
    /// How far the recording has got, in steps.
    position: u64,
    /// For how much of the unfinished sample the level was high.
    high_steps: u64,
    /// The slow average of the level, times 2^16. A cone that is held still makes no sound, so it is taken off.
    resting: i64,
}

impl Speaker {
    fn switch(&mut self, level: bool) {
        if self.file.is_none() {
            match self.component.output_file(&self.name) {
                Ok(file) => self.file.insert(file).append(&header(0)),
                Err(error) => return self.component.fail("output failed", error),
            }
        }
        self.record(self.component.now(), false);
        self.level = level;
    }

    /// Writes the samples before `time`, or with `until_silent` only those before the cone comes to rest.
    fn record(&mut self, time: Time, until_silent: bool) {
        let Some(file) = &self.file else { return };
        let end = time.ticks(RATE * STEPS).min(MAX_SAMPLES * STEPS);
        let mut bytes = Vec::new();
        while self.position < end {
            let steps = (STEPS - self.position % STEPS).min(end - self.position);
            self.position += steps;
            self.high_steps += if self.level { steps } else { 0 };
            if self.position.is_multiple_of(STEPS) {
                let excursion = ((std::mem::take(&mut self.high_steps) as i64) << 16) - self.resting;
                self.resting += excursion / 256;
                let sample = (excursion / (1 << 16)) as i16;
                if until_silent && sample == 0 {
                    break;
                }
                bytes.extend(sample.to_le_bytes());
            }
            if bytes.len() >= 1 << 16 {
                file.append(&std::mem::take(&mut bytes));
            }
        }
        file.append(&bytes);
    }

    fn finish(&mut self) {
        self.record(self.component.now(), true);
        if let Some(file) = &self.file {
            file.write_at(0, &header(file.size() as u32 - HEADER_SIZE));
        }
    }
}

fn header(data_size: u32) -> Vec<u8> {
    let (text, rate) = (|text: &[u8; 4]| u32::from_le_bytes(*text), RATE as u32);
    let riff = [text(b"RIFF"), HEADER_SIZE - 8 + data_size, text(b"WAVE")];
    // PCM with one channel; two bytes and 16 bits a sample.
    let format = [text(b"fmt "), 16, 1 | 1 << 16, rate, 2 * rate, 2 | 16 << 16];
    [&riff[..], &format, &[text(b"data"), data_size]].concat().into_iter().flat_map(u32::to_le_bytes).collect()
}
