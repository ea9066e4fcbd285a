//! The script language.

pub mod action;
pub mod expression;
pub mod keys;
pub mod line;
mod parser;
pub mod regex;
pub mod syntax;
pub mod value;
mod vhdl;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use faum_kernel::{Result, Source, read_source};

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

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// Parses steps that follow others, which have set these variables.
    pub(crate) fn continuing(source: &Arc<Source>, variables: BTreeSet<String>) -> Result<Script> {
        Ok(Script { steps: parser::parse(source, variables)? })
    }
}
