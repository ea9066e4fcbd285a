//! The script language.

pub mod action;
pub mod expression;
pub mod keys;
pub mod line;
mod parser;
pub mod syntax;
pub mod value;
mod vhdl;

use std::collections::BTreeSet;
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
        Script::continuing(source, BTreeSet::new())
    }

    /// Parses steps that follow others, which have set these variables.
    pub(crate) fn continuing(source: &Arc<Source>, variables: BTreeSet<String>) -> Result<Script> {
        let mut context = parser::Context::default();
        context.variables = variables;
        Ok(Script { steps: parser::parse(source, &mut context)? })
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
