//! The script language.

pub mod action;
pub mod expression;
pub mod keys;
pub mod line;
mod parser;
pub mod syntax;
pub mod value;

use std::path::Path;
use std::sync::Arc;

use faum_kernel::{Result, Source, read_source};
use regex::bytes::Regex;

/// A parsed experiment script.
pub struct Script {
    pub(crate) steps: syntax::Block,
}

impl Script {
    pub fn load(path: &Path) -> Result<Script> {
        Script::parse(&read_source(path)?)
    }

    pub fn parse(source: &Arc<Source>) -> Result<Script> {
        Ok(Script { steps: parser::parse(source, &mut parser::Context::default())? })
    }
}

/// The variable that each group of a regular expression sets: its name, or `match1`, `match2` and so on.
pub fn capture_variables(regex: &Regex) -> impl Iterator<Item = String> {
    regex
        .capture_names()
        .enumerate()
        .skip(1)
        .map(|(index, name)| name.map_or_else(|| format!("match{index}"), str::to_owned))
}
