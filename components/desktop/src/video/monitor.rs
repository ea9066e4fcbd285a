//! A monitor: what the virtual user looks at.

use std::rc::Rc;

use faum_kernel::{ComponentType, Font, Frame, LinkEnd, Parameter, ParameterType, Result, Screen, Setup};

use super::cable::{self, i2c};
use super::{edid, font};
use crate::query::Query;

pub fn component() -> ComponentType {
    let pixels = |name, doc| Parameter::new(name, ParameterType::Integer, doc);
    ComponentType::new("monitor", "A monitor, which a script reads and takes screenshots of.", build)
        .port(cable::video_port())
        .port(cable::ddc_port())
        .parameter(pixels("width", "The width that its EDID prefers.").default("1024").range(640, 3840))
        .parameter(pixels("height", "The height that its EDID prefers.").default("768").range(480, 2400))
}

fn build(setup: &Setup) -> Result<()> {
    setup.provide::<dyn Screen>(Rc::new(Glass(Query::new(setup.link("video")))));
    let model = setup.model::<EdidRom>();
    let link = setup.link("ddc");
    link.on_message(&model, EdidRom::on_message);
    let block = edid::block(setup.parameter("width")?, setup.parameter("height")?);
    model.install(EdidRom { link, block, offset: 0, phase: Phase::Idle });
    Ok(())
}

struct Glass(Query);

impl Screen for Glass {
    fn frame(&self) -> Frame {
        let no_signal = || Frame { width: 640, height: 480, pixels: vec![0; 640 * 480] };
        cable::decode_picture(&self.0.ask(&[cable::ASK_PICTURE])).unwrap_or_else(no_signal)
    }

    fn font(&self) -> Option<Font> {
        let answer = self.0.ask(&[cable::ASK_FONT]);
        let rows = answer.strip_prefix(&[cable::FONT]).filter(|rows| rows.len() >= 256)?;
        Some(Font {
            glyphs: font::code_page().into_iter().zip(rows.chunks(rows.len() / 256).map(<[u8]>::to_vec)).collect(),
        })
    }

    fn text(&self) -> Option<String> {
        Some(String::from_utf8_lossy(self.0.ask(&[cable::ASK_TEXT]).strip_prefix(&[cable::TEXT])?).into_owned())
    }
}

#[derive(Clone, Copy)]
enum Phase {
    Idle,
    Addressing,
    Reading,
}

/// A write-protected 24C01.
struct EdidRom {
    link: LinkEnd,
    block: Vec<u8>,
    offset: u8,
    phase: Phase,
}

impl EdidRom {
    fn on_message(&mut self, message: &[u8]) {
        match (message, self.phase) {
            (&[i2c::START, address], _) if address >> 1 == i2c::EDID_ADDRESS => {
                self.phase = if address & 1 == 0 { Phase::Addressing } else { Phase::Reading };
                self.link.send(&[i2c::ACKNOWLEDGE]);
            }
            ([i2c::START | i2c::STOP, ..], _) => self.phase = Phase::Idle,
            (&[i2c::WRITE, offset], Phase::Addressing) => {
                (self.offset, self.phase) = (offset, Phase::Idle);
                self.link.send(&[i2c::ACKNOWLEDGE]);
            }
            ([i2c::READ, ..], Phase::Reading) => {
                self.link.send(&[i2c::DATA, self.block[usize::from(self.offset) % self.block.len()]]);
                self.offset = self.offset.wrapping_add(1);
            }
            _ => {}
        }
    }
}
