//! The drives and their controllers on a bench, driven as an operating system drives them.

mod cdrom;
mod disk;
mod floppy;
mod image;
mod media;
mod random;
mod rig;
