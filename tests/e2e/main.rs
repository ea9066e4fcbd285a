//! Tests that run the programs as a user does.

mod boot;
mod c_models;
mod campaigns;
mod compatibility;
mod converters;
mod cpu;
mod devices;
mod fuzz;
mod gdb;
mod mutations;
mod ne2000;
mod packages;
mod projects;
mod random_accesses;
mod saved_forms;
mod schematics;
mod scripts;
mod slurm;
mod soundcard;
mod support;
mod system_files;
mod terminal;
mod tokens;
mod vhdl;
mod view;
