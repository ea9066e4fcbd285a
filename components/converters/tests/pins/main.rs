//! Each converter against designs at pin level, which check the protocol as they go.

mod board;
mod exact;
mod i2c;
mod pci_master;
mod pci_target;
mod registers;
mod serial;
