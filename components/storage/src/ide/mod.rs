//! IDE: the controller, the hard disk and the CD-ROM drive.

mod cable;
pub mod cdrom;
pub mod controller;
mod device;
pub mod disk;
mod identify;
mod mmc;
