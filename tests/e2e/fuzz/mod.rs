//! Each loader takes a damaged file or refuses it, with no panic, no hang and no great use of memory.
//! `FAUM_MUTATIONS=N` makes N variants for each test, and `FAUM_SEED=N` makes other ones.

mod guests;
pub mod harness;
mod heap;
mod links;
mod media;
mod patterns;
mod records;
mod rig;
mod scripts;
