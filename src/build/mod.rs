//! Runs the pipeline, updates and merges. Knows nothing of the terminal.
//!
//! A build compares the sources with the index (`plan`), reads what is new (`ingest`) into a `draft`, writes
//! the draft as a segment whenever it fills the memory budget, merges, and commits (`transaction`).

mod arrange;
pub mod draft;
mod ingest;
mod jobs;
mod known;
pub mod merge;
mod plan;
mod report;
pub mod staleness;
mod survey;
mod transaction;
pub mod vocabulary;
pub mod watch;

pub use report::{Event, Notice, Report, Severity};

use std::path::{Component, Path, PathBuf};

use crate::config::Config;
use crate::error::{At, Error, Result};
use crate::store::directory::Directory;
use crate::store::manifest::StoredPath;
use crate::store::snapshot::{Snapshot, remembered_sources};
use crate::text::Analyzer;
use report::Reporter;
use survey::SourceRoot;
use transaction::Transaction;

#[derive(Clone, Copy, Default)]
pub enum Mode<'a> {
    #[default]
    Update,
    /// Reads everything again. The old index serves until the new one is whole.
    Full,
    Forget(&'a Path),
}

pub fn run(
    dir: &Path,
    config: &Config,
    mode: Mode<'_>,
    observe: &(dyn Fn(Event<'_>) + Sync),
) -> Result<Report> {
    // Bad arguments are refused before anything is created.
    choose_sources(dir, config, mode)?;
    let directory = Directory::lock(dir, |holder| observe(Event::Waiting { holder }))?;
    run_locked(directory, config, mode, observe)
}

fn run_locked(
    mut directory: Directory,
    config: &Config,
    mode: Mode<'_>,
    observe: &(dyn Fn(Event<'_>) + Sync),
) -> Result<Report> {
    let pool = config.thread_pool()?;
    let built = pool.install(|| update(&mut directory, config, mode, Reporter::new(observe)));
    let swept = directory.sweep();
    built.and_then(|report| swept.map(|()| report))
}

fn update(
    directory: &mut Directory,
    config: &Config,
    mode: Mode<'_>,
    mut reporter: Reporter<'_>,
) -> Result<Report> {
    let old = match (Snapshot::open(&directory.path), mode) {
        (Ok(snapshot), _) => Some(snapshot),
        (Err(Error::NoIndex { .. }), _) | (Err(Error::Damaged { .. }), Mode::Full) => None,
        // A flipped bit can pose as a later version; then the other copy of the sources is still ours.
        (Err(Error::NewerFormat { .. }), Mode::Full) if remembered_sources(&directory.path).is_some() => None,
        (Err(error), _) => return Err(error),
    };
    directory.sweep()?;
    let sources = choose_sources(&directory.path, config, mode)?;
    let analyzer = Analyzer::new(config.url_segment_limit);
    let afresh =
        matches!(mode, Mode::Full) || old.as_ref().is_some_and(|old| old.manifest.analyzer != analyzer);
    let mut transaction = Transaction::begin(directory, config, analyzer, old, afresh);
    transaction.manifest.sources = sources.iter().map(|source| StoredPath::new(&source.path)).collect();

    let work = plan::plan(&mut transaction, &sources, &mut reporter)?;
    let added = ingest::ingest(&mut transaction, work, &mut reporter)?;
    transaction.apply_edits()?;
    // Whoever forgets a source expects its words to be gone.
    let most_dead = if matches!(mode, Mode::Forget(_)) { 0.0 } else { merge::MOST_DEAD };
    merge::merge_as_needed(&mut transaction, most_dead, &reporter)?;
    transaction.commit(true)?;
    reporter.finish(added, &transaction.segments)
}

fn choose_sources(dir: &Path, config: &Config, mode: Mode<'_>) -> Result<Vec<SourceRoot>> {
    let remembered = remembered_sources(dir);
    let known =
        remembered.iter().flatten().map(|path| SourceRoot { path: path.get().to_owned(), is_new: false });
    let mut sources: Vec<SourceRoot> = known.collect();
    if let Mode::Forget(path) = mode {
        let path = absolute(path)?;
        if remembered.is_none() {
            Snapshot::open(dir)?;
        }
        if config.sources.iter().any(|source| absolute(source).is_ok_and(|source| same_place(&source, &path)))
        {
            return Err(Error::Invalid(format!(
                "{} is a source in the config file; remove it there first",
                path.display()
            )));
        }
        let Some(position) = sources.iter().position(|source| same_place(&source.path, &path)) else {
            return Err(Error::Invalid(format!(
                "{} is not a source of this index; `mailidx stats` lists them",
                path.display()
            )));
        };
        sources.remove(position);
        return Ok(sources);
    }
    for path in &config.sources {
        let path = absolute(path)?;
        if !sources.iter().any(|source| same_place(&source.path, &path)) {
            path.metadata().at(&path)?;
            sources.push(SourceRoot { path, is_new: true });
        }
    }
    if sources.is_empty() && remembered.is_none() {
        return Err(match Snapshot::open(dir) {
            Err(error @ Error::NewerFormat { .. }) => error,
            _ => Error::Invalid("no mail to index; name it, as in `mailidx build ~/Maildir`".into()),
        });
    }
    Ok(sources)
}

/// Links are kept as given, so that a source is still recognised while its disk is unplugged.
fn absolute(path: &Path) -> Result<PathBuf> {
    let absolute = std::path::absolute(path).at(path)?;
    let resolved =
        absolute.components().any(|part| part == Component::ParentDir).then(|| absolute.canonicalize());
    Ok(resolved.and_then(std::result::Result::ok).unwrap_or_else(|| absolute.components().collect()))
}

fn same_place(a: &Path, b: &Path) -> bool {
    a == b || a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::Index;

    #[test]
    fn a_failure_at_each_step_of_a_commit_leaves_the_old_index_or_the_new() {
        let mut failures = 0;
        for steps in 0.. {
            let scratch = tempfile::tempdir().unwrap();
            let (index, first, second) = ["index", "a", "b"].map(|name| scratch.path().join(name)).into();
            let deliver = |folder: &Path, name: &str| {
                fs::create_dir_all(folder.join("cur")).unwrap();
                fs::write(folder.join("cur").join(name), format!("Subject: {name}\n\nbird\n")).unwrap();
            };
            ["heron", "osprey"].into_iter().for_each(|name| deliver(&first, name));
            let mut config = Config { sources: vec![first.clone()], ..Config::default() };
            run(&index, &config, Mode::Update, &|_| {}).unwrap();
            fs::remove_file(first.join("cur/heron")).unwrap();
            deliver(&second, "wren");
            config.sources.push(second);

            let directory = Directory::lock(&index, |_| {}).unwrap();
            directory.steps_left.store(steps, std::sync::atomic::Ordering::Relaxed);
            let outcome = run_locked(directory, &config, Mode::Update, &|_| {});
            let counts =
                || ["heron", "osprey", "wren"].map(|word| Index::open(&index).unwrap().count(word).unwrap());
            assert!(
                counts() == [0, 1, 1] || (outcome.is_err() && counts() == [1, 1, 0]),
                "after {steps} steps"
            );

            run(&index, &config, Mode::Update, &|_| {}).unwrap();
            assert_eq!(counts(), [0, 1, 1]);
            let segments = Snapshot::open(&index).unwrap().segments.len();
            assert_eq!(fs::read_dir(&index).unwrap().count(), 3 + 2 * segments, "after {steps} steps");
            match outcome {
                Ok(_) => break,
                Err(error) => assert!(error.to_string().contains("free some space"), "{error}"),
            }
            failures += 1;
        }
        assert!(failures >= 18, "only {failures} steps could fail");
    }
}
