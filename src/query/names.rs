//! What a query can name besides words: addresses, folders, files and media types.

use std::fmt;
use std::path::{Component, Path, PathBuf};

use super::glob::fits_stars;
use crate::config::expand_home;
use crate::source::names::escapes::encode_utf7;
use crate::text::fold;

/// In lower case.
#[derive(Debug)]
pub enum Address {
    Whole(String),
    /// With its `@`.
    Local(String),
    /// Subdomains count.
    Domain(String),
    /// With a `*` for anything.
    Glob(String),
    /// Whole addresses, sorted. Each may have a plus tag.
    AnyOf(Vec<String>),
}

impl Address {
    /// A value with an `@` names an address or one side of it. One that stops short of a domain is just words.
    pub fn new(typed: &str) -> Option<Self> {
        let text = typed.trim_matches(['<', '>']).to_lowercase();
        if text.contains('@') && text.trim_end_matches('*').contains('*') && !text.contains(' ') {
            return Some(Self::Glob(text));
        }
        match text.split_once('@').filter(|_| !text.contains([' ', '*', '~']))? {
            ("", domain) if domain.contains('.') => Some(Self::Domain(domain.to_owned())),
            ("", _) => None,
            (_, "") => Some(Self::Local(text)),
            (_, domain) if domain.contains('.') => Some(Self::Whole(text)),
            _ => None,
        }
    }

    #[inline]
    pub fn matches(&self, address: &str) -> bool {
        match self {
            Self::Whole(whole) => address == whole,
            Self::Local(local) => address.starts_with(local),
            Self::Domain(domain) => {
                address.strip_suffix(domain).is_some_and(|rest| rest.ends_with(['@', '.']))
            }
            Self::Glob(glob) => fits_stars(glob, address),
            Self::AnyOf(all) => {
                let has = |address: &str| all.binary_search_by(|own| own.as_str().cmp(address)).is_ok();
                let untagged = || {
                    let (tagged, domain) = address.rsplit_once('@')?;
                    Some(format!("{}@{domain}", tagged.split_once('+')?.0))
                };
                has(address) || untagged().is_some_and(|address| has(&address))
            }
        }
    }

    /// Each address that matches starts with one of these.
    pub fn starts(&self) -> Vec<&str> {
        match self {
            Self::Whole(start) | Self::Local(start) => vec![start],
            Self::Domain(_) => vec![""],
            Self::Glob(glob) => glob.split('*').take(1).collect(),
            Self::AnyOf(all) => all.iter().filter_map(|own| own.split('@').next()).collect(),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(address) => write!(out, "address {address}"),
            Self::Local(local) => write!(out, "local part {local}"),
            Self::Domain(domain) => write!(out, "domain {domain}"),
            Self::Glob(glob) => write!(out, "address like {glob}"),
            Self::AnyOf(all) => write!(out, "one of the addresses [{}]", all.join(", ")),
        }
    }
}

/// A folder or label.
#[derive(Debug)]
pub struct FolderName {
    /// As [`folder_key`] spells it.
    pub key: String,
    /// Any that starts so is meant.
    pub is_prefix: bool,
    /// How an older Thunderbird stores the name as a tag: in IMAP's UTF-7, which it then spoils by
    /// lower-casing.
    old_keywords: Vec<String>,
}

/// Folder names compare folded, with `.` and `/` alike, since servers differ in how they nest.
pub fn folder_key(name: &str) -> String {
    fold(name).replace('.', "/").trim_matches('/').to_owned()
}

impl FolderName {
    pub fn new(typed: &str, starred: bool) -> Self {
        let name = typed.trim_end_matches('*');
        let is_prefix = starred || name.len() < typed.len();
        let key = folder_key(name) + if is_prefix && name.ends_with('/') { "/" } else { "" };
        let (first, rest) = name.split_at(name.ceil_char_boundary(1));
        let cases = [
            name.to_owned(),
            name.to_lowercase(),
            first.to_uppercase() + &rest.to_lowercase(),
            name.to_uppercase(),
        ];
        let old_keywords = cases
            .iter()
            .filter(|_| !name.is_ascii())
            .map(|name| encode_utf7(name).to_lowercase().replace(' ', "_"));
        Self { key, is_prefix, old_keywords: old_keywords.collect() }
    }

    /// It matches a folder's whole name or its last parts: `inbox` finds `work/INBOX` too, and so does `work`.
    pub fn matches(&self, name: &str) -> bool {
        let key = folder_key(name);
        self.matches_key(&key)
            || key.strip_suffix("/inbox").is_some_and(|account| self.matches_key(account))
            || self.old_keywords.iter().any(|keyword| keyword == name)
    }

    fn matches_key(&self, key: &str) -> bool {
        let is_wanted =
            |name: &str| if self.is_prefix { name.starts_with(&self.key) } else { name == self.key };
        // Gmail spells the label "Work/My trips" as `work-my-trips`.
        last_parts(key).any(|tail| {
            is_wanted(tail) || (self.key.contains('-') && is_wanted(&tail.replace(['/', ' '], "-")))
        })
    }
}

/// A folder's key, and what follows each of its slashes.
pub fn last_parts(key: &str) -> impl Iterator<Item = &str> {
    [key].into_iter().chain(key.match_indices('/').map(|(at, _)| &key[at + 1..]))
}

/// A message's file, or a directory above it.
#[derive(Debug)]
pub struct PathName {
    pub typed: PathBuf,
    /// From the root: as typed, and with its links followed.
    absolute: Vec<PathBuf>,
}

impl PathName {
    pub fn new(typed: &str) -> Self {
        // notmuch writes a whole tree as `dir/**`.
        let typed = typed.strip_suffix("/**").or(typed.strip_suffix("/*")).unwrap_or(typed);
        let typed = expand_home(Path::new(typed));
        let absolute = [std::path::absolute(&typed), typed.canonicalize()].into_iter().flatten().collect();
        Self { typed, absolute }
    }

    /// A relative path starts at the current directory, or at any directory of `path`.
    pub fn is_at_or_above(&self, path: &Path) -> bool {
        if self.absolute.iter().any(|own| path.starts_with(own)) {
            return true;
        }
        let floats = matches!(self.typed.components().next(), Some(Component::Normal(_)));
        floats && path.ancestors().any(|above| above.ends_with(&self.typed))
    }

    /// The names that it may give a file in `directory`.
    pub fn files_in(&self, directory: &Path) -> Vec<&[u8]> {
        let is_inside = |path: &&PathBuf| path.parent().is_some_and(|parent| directory.ends_with(parent));
        let paths = self.absolute.iter().chain([&self.typed]).filter(is_inside);
        paths.filter_map(|path| Some(path.file_name()?.as_encoded_bytes())).collect()
    }
}

/// A name with no slash, such as `image` or `pdf`, may be either half of the type.
pub fn is_media_type(wanted: &str, media_type: &str) -> bool {
    if wanted.contains('/') {
        return fits_stars(wanted, media_type);
    }
    media_type
        .split('/')
        .any(|half| fits_stars(wanted, half) || fits_stars(wanted, half.trim_start_matches("x-")))
}
