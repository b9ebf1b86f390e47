//! Settings, and the file that holds them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use glob::{Pattern, PatternError};
use serde::{Deserialize, Deserializer};

use crate::codec::Codec;
use crate::document::programs::Programs;
use crate::error::{At, Error, Result};
use crate::reorder::Order;

/// The settings of builds and searches. `config.toml` in the source package explains each.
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
    /// Whether to index the text inside attachments.
    pub attachments: bool,
    /// The age identity file of an encrypted index. If no key is set here, `$MAILIDX_KEY_FILE` names it.
    pub key_file: Option<PathBuf>,
    /// Whether to read scans and pictures with `tesseract`.
    pub ocr: bool,
    #[serde(deserialize_with = "one_or_many")]
    pub(crate) ocr_languages: Vec<String>,
    pub(crate) converters: BTreeMap<String, String>,
    pub(crate) key_command: Option<String>,
    pub(crate) decrypt_mail: bool,
    #[serde(deserialize_with = "one_or_many")]
    pub(crate) me: Vec<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub(crate) exclude: Vec<String>,
    pub(crate) queries: BTreeMap<String, String>,
    pub(crate) index: Option<PathBuf>,
    pub(crate) reorder: Order,
    pub(crate) url_segment_limit: usize,
    /// `sources` as the file had them.
    #[serde(skip)]
    pub(crate) sources_in_file: Vec<PathBuf>,
    /// Someone is at the terminal, so `gpg` may ask for a passphrase.
    #[serde(skip)]
    pub(crate) may_prompt: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            sources: Vec::new(),
            ignore: Vec::new(),
            codec: None,
            threads: 0,
            memory_mb: 640,
            attachments: true,
            key_file: None,
            ocr: false,
            ocr_languages: vec!["eng".into()],
            converters: BTreeMap::new(),
            key_command: None,
            decrypt_mail: false,
            me: Vec::new(),
            exclude: Vec::new(),
            queries: BTreeMap::new(),
            index: None,
            reorder: Order::default(),
            url_segment_limit: 30,
            sources_in_file: Vec::new(),
            may_prompt: false,
        }
    }
}

fn one_or_many<'de, D: Deserializer<'de>>(input: D) -> std::result::Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a string or a list of strings")]
    enum OneOrMany {
        One(String),
        Many(Vec<String>),
    }
    Ok(match OneOrMany::deserialize(input)? {
        OneOrMany::One(one) => vec![one],
        OneOrMany::Many(many) => many,
    })
}

/// Replaces a leading `~` with the home folder, as a shell would have.
pub(crate) fn expand_home(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.to_owned(),
    }
}

pub(crate) fn compile_ignore(patterns: &[String]) -> Result<Vec<Pattern>> {
    let compile = |pattern: &String| {
        let invalid = |error: PatternError| {
            Error::Invalid(format!("`{pattern}`: {}; correct it in `ignore`", error.msg))
        };
        Pattern::new(pattern.trim_end_matches('/')).map_err(invalid)
    };
    patterns.iter().map(compile).collect()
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
        config.validate().map_err(|error| invalid(error.to_string()))?;
        if config.key_file.is_some() && config.key_command.is_some() {
            return Err(invalid("both key_file and key_command are set; remove one".into()));
        }
        for setting in config.sources.iter_mut().chain(&mut config.index).chain(&mut config.key_file) {
            *setting = path.parent().unwrap_or(path).join(expand_home(setting));
        }
        config.sources_in_file.clone_from(&config.sources);
        Ok(config)
    }

    /// The fields are public, so this is called wherever a config is used.
    pub(crate) fn validate(&self) -> Result<()> {
        if self.memory_mb == 0 {
            return Err(Error::Invalid("memory_mb is 0; set it to 1 or more".into()));
        }
        compile_ignore(&self.ignore)?;
        self.programs().map(drop)
    }

    pub(crate) fn programs(&self) -> Result<Programs> {
        Programs::new(Some(self.ocr_languages.as_slice()).filter(|_| self.ocr), &self.converters)
    }

    /// The sources that were added after the file was read.
    pub(crate) fn sources_besides_the_files(&self) -> Vec<PathBuf> {
        self.sources.strip_prefix(self.sources_in_file.as_slice()).unwrap_or(&self.sources).to_vec()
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
