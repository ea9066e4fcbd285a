//! Tests of the front end through its public interface.

mod cases;
mod libraries;
mod mutations;
mod robustness;
mod tree;

use faum_kernel::{Result, Source};
use faum_vhdl_front::{Design, Options};

/// Analyses texts as the files of `work`.
fn analyse(options: Options, texts: &[&str]) -> Result<Design> {
    let design = Design::new(options);
    for (index, text) in texts.iter().enumerate() {
        design.add("work", Source::new(format!("{index}.vhd"), text.to_string()));
    }
    design.analyse().map(|()| design)
}

fn design(text: &str) -> Design {
    analyse(Options::default(), &[text]).unwrap()
}

/// The errors of a design that must have some.
fn errors(texts: &[&str]) -> String {
    analyse(Options::default(), texts).err().expect("an error").to_string()
}
