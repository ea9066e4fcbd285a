//! faum as a library, for adding component types written in Rust.
//!
//! Write the component against [`kernel`], and make a program that is `faum-run` with one more type:
//!
//! ```no_run
//! use faum::kernel::ComponentType;
//!
//! fn main() -> std::process::ExitCode {
//!     faum::run_main(|registry| registry.add(ComponentType::new("my_device", "Does nothing.", |_| Ok(()))))
//! }
//! ```

mod bits;
mod builtin;
mod campaign;
mod files;
mod messages;
mod run;
mod schematic;
mod system;
mod toml_tree;
mod tools;
mod view;

pub use faum_kernel as kernel;
pub use faum_tokens as tokens;
pub use run::run_main;
pub use tools::tools_main;
