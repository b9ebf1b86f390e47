//! Keeps a workspace's index current.

use std::convert::Infallible;

use super::workspace::Workspace;
use crate::build::Report;
use crate::build::watch::{WatchEvent, WatchedIndex, watch};
use crate::error::Result;

impl Workspace {
    /// Calls `build` whenever the mail changes, until that fails for good.
    pub fn watch(
        &self,
        build: &dyn Fn() -> Result<Report>,
        tell: &mut dyn FnMut(WatchEvent<'_>),
    ) -> Result<Infallible> {
        watch(&WatchedIndex { dir: &self.dir, build, manifest: &|| self.manifest() }, tell)
    }
}
