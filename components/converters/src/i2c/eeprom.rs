//! A serial EEPROM like the 24C02, or with more than 256 bytes like the 24C32. Writes take no time.

use std::path::PathBuf;

use faum_kernel::{ComponentType, LinkEnd, Parameter, ParameterType, Result, Setup, read_binary};

use super::message::{self, Message};

pub fn component() -> ComponentType {
    let size = |name, default, doc| Parameter::new(name, ParameterType::Size, doc).default(default).range(1, 1 << 16);
    ComponentType::new("i2c_eeprom", "A serial EEPROM on an I²C bus.", build)
        .port(message::port())
        .parameter(Parameter::new("address", ParameterType::Integer, "On the bus.").default("0x50").range(0, 127))
        .parameter(size("size", "256", "Its capacity. Above 256 bytes, a word address has two bytes."))
        .parameter(size("page", "8", "A write wraps around inside a page of this size."))
        .parameter(Parameter::new("image", ParameterType::Path, "Its first contents; the rest is 0xff.").optional())
}

#[derive(Clone, Copy)]
enum State {
    Unselected,
    Reading,
    /// With how many bytes of the word address are still to come.
    Writing(u8),
}

struct Eeprom {
    link: LinkEnd,
    address: u8,
    page: usize,
    bytes: Vec<u8>,
    position: usize,
    state: State,
}

impl Eeprom {
    fn answer(&mut self, message: Message) -> Option<Message> {
        let size = self.bytes.len();
        match (message, self.state) {
            (Message::Start(byte), _) if byte >> 1 == self.address => {
                self.state =
                    if byte & 1 != 0 { State::Reading } else { State::Writing(if size > 256 { 2 } else { 1 }) };
            }
            (Message::Start(_) | Message::Stop, _) => {
                self.state = State::Unselected;
                return None;
            }
            (Message::Write(byte), State::Writing(0)) => {
                self.bytes[self.position] = byte;
                self.position = (self.position / self.page * self.page + (self.position + 1) % self.page) % size;
            }
            (Message::Write(byte), State::Writing(missing)) => {
                self.position = (self.position << 8 | usize::from(byte)) % size;
                self.state = State::Writing(missing - 1);
            }
            (Message::Read, State::Reading) => {
                let byte = self.bytes[self.position];
                self.position = (self.position + 1) % size;
                return Some(Message::Data(byte));
            }
            _ => return None,
        }
        Some(Message::Acknowledge)
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (model, link, size) = (setup.model::<Eeprom>(), setup.link("i2c"), setup.parameter::<usize>("size")?);
    if !size.is_power_of_two() {
        return Err(setup.parameter_error("size", "it must be a power of two"));
    }
    let mut bytes = Vec::new();
    if let Some(path) = setup.parameter::<Option<PathBuf>>("image")? {
        let refuse = |cause| setup.parameter_error("image", format!("{}: {cause}", path.display()));
        bytes = read_binary(&path, size as u64).map_err(refuse)?;
    }
    bytes.resize(size, 0xff);
    link.on_message(&model, |eeprom, message| {
        if let Some(answer) = Message::parse(message).and_then(|message| eeprom.answer(message)) {
            answer.send(&eeprom.link);
        }
    });
    let (address, page) = (setup.parameter("address")?, setup.parameter("page")?);
    model.install(Eeprom { link, address, page, bytes, position: 0, state: State::Unselected });
    Ok(())
}
