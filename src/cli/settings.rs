//! Finds the index, the config and the key. Flags beat the environment, which beats the file.

use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;

use super::args::GlobalArgs;
use super::terminal::note;
use crate::api::{Config, Error, Index, Workspace, expand_home};

/// `adjust` applies a command's own flags to the config.
pub fn resolve(args: GlobalArgs, adjust: impl FnOnce(&mut Config)) -> Result<Workspace, Error> {
    let home = etcetera::base_strategy::Xdg::new().ok();
    let usual_config =
        || Some(home.as_ref()?.config_dir().join("mailidx/config.toml")).filter(|path| path.exists());
    let mut config = match args.config.or_else(|| from_environment("MAILIDX_CONFIG")).or_else(usual_config) {
        Some(path) => Config::load(path)?,
        None => Config::default(),
    };
    if let Some(key_file) = args.key_file.or_else(|| from_environment("MAILIDX_KEY_FILE")) {
        config.key_file = Some(key_file);
    }
    adjust(&mut config);
    let named = args.index.or_else(|| from_environment("MAILIDX_INDEX")).or_else(|| config.index.clone());
    match named.or_else(|| Some(home?.data_dir().join("mailidx"))) {
        Some(dir) => Ok(Workspace::new(&dir, config)),
        None => {
            Err(Error::Invalid("there is no home folder for the index; name a folder with --index".into()))
        }
    }
}

pub fn open(workspace: &Workspace) -> Result<Index, Error> {
    workspace.limit_search_threads();
    let index = workspace.open()?;
    if !index.is_complete() {
        note("mailidx: the first build has not finished, so some mail is not indexed yet");
    }
    Ok(index)
}

fn from_environment(name: &str) -> Option<PathBuf> {
    let value = std::env::var_os(name).filter(|value| !value.is_empty())?;
    Some(expand_home(Path::new(&value)))
}
