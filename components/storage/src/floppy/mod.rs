//! The floppy disk controller and its drive.

pub mod controller;
mod drive;
