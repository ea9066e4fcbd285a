//! Converters for cores that are a block of registers. They share all but the handshake.

pub mod axi4_lite;
mod converter;
mod handshake;
mod pins;
pub mod plain;
pub mod wishbone;
