//! An Intel EtherExpress PRO/100 with the 82557, after Intel's "8255x 10/100 Mbps Ethernet Controller Family Open
//! Source Software Developer Manual".

mod card;
mod eeprom;
mod mac;
mod phy;

pub use card::component;
