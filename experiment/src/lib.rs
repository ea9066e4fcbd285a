//! Experiment scripts and the virtual user of faum.

use faum_kernel::{Error, Result, Setup};

pub struct Script;

impl Script {
    pub fn load(_: &std::path::Path) -> Result<Script> {
        Err(Error::new("scripts cannot be run yet"))
    }

    pub fn attach(self, _: &Setup) -> Result<()> {
        Ok(())
    }
}
