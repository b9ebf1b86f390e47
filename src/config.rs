//! Settings, and the file that holds them.

use std::path::{Path, PathBuf};

use glob::{Pattern, PatternError};
use serde::Deserialize;

use crate::codec::Codec;
use crate::error::{At, Error, Result};
use crate::reorder::Order;

/// The settings of a build. `config.toml` in the source package explains each.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Config {
    /// Mail to index, besides what the index remembers.
    pub sources: Vec<PathBuf>,
    /// Glob patterns for files and folders to pass over.
    pub ignore: Vec<String>,
    /// The codec for the lists. `None` keeps the index's own.
    pub codec: Option<Codec>,
    /// How many threads to use; 0 is one for each core.
    pub threads: usize,
    /// Roughly how much memory a build may use, in megabytes.
    pub memory_mb: usize,
    pub(crate) index: Option<PathBuf>,
    pub(crate) reorder: Order,
    pub(crate) url_segment_limit: usize,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            sources: Vec::new(),
            ignore: Vec::new(),
            codec: None,
            threads: 0,
            memory_mb: 640,
            index: None,
            reorder: Order::default(),
            url_segment_limit: 30,
        }
    }
}

impl Config {
    /// Reads a TOML file. Its paths may start with `~`, and relative ones start at the file's folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let invalid = |cause: String| Error::Invalid(format!("{}: {cause}", path.display()));
        let bytes = std::fs::read(path).at(path)?;
        let (text, _, malformed) = encoding_rs::UTF_8.decode(&bytes);
        if malformed || text.contains('\0') {
            return Err(invalid("not UTF-8 text; save it as UTF-8".into()));
        }
        let mut config: Self = toml::from_str(&text).map_err(|error| {
            let line = 1 + text
                .bytes()
                .take(error.span().map_or(0, |span| span.start))
                .filter(|&byte| byte == b'\n')
                .count();
            invalid(format!(
                "line {line}: {}; correct or remove it",
                error.message().trim_end().replace('\n', ", ")
            ))
        })?;
        config.ignored().map_err(|error| invalid(error.to_string()))?;
        if config.memory_mb == 0 {
            return Err(invalid("memory_mb is 0; set it to 1 or more".into()));
        }
        for setting in config.sources.iter_mut().chain(&mut config.index) {
            *setting = match (setting.strip_prefix("~"), std::env::home_dir()) {
                (Ok(rest), Some(home)) => home.join(rest),
                _ => path.parent().unwrap_or(path).join(&setting),
            };
        }
        Ok(config)
    }

    pub(crate) fn ignored(&self) -> Result<Vec<Pattern>> {
        let compile = |pattern: &String| {
            let invalid = |error: PatternError| {
                Error::Invalid(format!("`{pattern}`: {}; correct it in `ignore`", error.msg))
            };
            Pattern::new(pattern.trim_end_matches('/')).map_err(invalid)
        };
        self.ignore.iter().map(compile).collect()
    }

    pub(crate) fn pool_builder(&self) -> rayon::ThreadPoolBuilder {
        rayon::ThreadPoolBuilder::new().num_threads(self.threads.min(256))
    }

    pub(crate) fn thread_pool(&self) -> Result<rayon::ThreadPool> {
        self.pool_builder().build().map_err(|error| {
            Error::Invalid(format!("cannot start threads: {error}; lower `threads` in the config"))
        })
    }
}
