//! A build from start to commit.

use std::path::Path;
use std::time::{Duration, SystemTime};

use super::ingest::again::{Rereading, rows_with};
use super::plan::scan::SourceRoot;
use super::plan::{outdated, roots};
use super::report::{BuildEvent, Report, Reporter};
use super::segment::merge;
use super::transaction::Transaction;
use super::{ingest, plan, programs};
use crate::cancel::Cancel;
use crate::config::Config;
use crate::error::{Error, Result};
use crate::message::{Extractor, ExtractorSettings};
use crate::store::dictionary::LOCKED;
use crate::store::directory::Directory;
use crate::store::inspect;
use crate::store::keyring::Keyring;
use crate::store::manifest::ExtractionSettings;
use crate::store::snapshot::{Snapshot, encrypted_files};

/// How long OCR and converters work between commits, in a build and in a watch.
const STEP: Duration = Duration::from_secs(15);
const WATCH_STEP: Duration = Duration::from_secs(4);
/// Between steps, so that a build which waits for the lock gets it.
const PAUSE: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, Default)]
pub enum BuildMode<'a> {
    #[default]
    Update,
    /// Reads everything again. The old index serves until the new one is whole.
    Full,
    Forget(&'a Path),
    /// An update with only one step of OCR and converters. The report says whether there is more.
    Watch,
    /// Another such step, with no look for new mail.
    ProgramsOnly,
}

impl<'a> BuildMode<'a> {
    fn forgotten(self) -> Option<&'a Path> {
        if let Self::Forget(path) = self { Some(path) } else { None }
    }
}

pub fn run(
    dir: &Path,
    keyring: &Keyring,
    config: &Config,
    mode: BuildMode<'_>,
    cancel: &Cancel,
    observe: &(dyn Fn(BuildEvent<'_>) + Sync),
) -> Result<Report> {
    // Bad arguments are refused before anything is created.
    config.validate()?;
    roots::choose(dir, keyring, config, mode.forgotten())?;
    let mut reporter = Reporter::new(cancel, observe);
    let mut step = mode;
    loop {
        let directory = Directory::lock(dir, keyring, |holder| observe(BuildEvent::Waiting { holder }))?;
        let report = run_locked(directory, config, step, &mut reporter)?;
        if !report.has_more_to_read || matches!(mode, BuildMode::Watch) {
            return Ok(report);
        }
        std::thread::sleep(PAUSE);
        step = BuildMode::ProgramsOnly;
    }
}

fn run_locked(
    mut directory: Directory<'_>,
    config: &Config,
    mode: BuildMode<'_>,
    reporter: &mut Reporter<'_>,
) -> Result<Report> {
    let pool = config.thread_pool()?;
    let started = SystemTime::now();
    let built = pool.install(|| update(&mut directory, config, mode, reporter));
    let swept = directory.sweep();
    if built.is_ok() && !matches!(mode, BuildMode::ProgramsOnly) {
        directory.looked_at = started;
    }
    built.and_then(|report| swept.map(|()| report))
}

fn update(
    directory: &mut Directory<'_>,
    config: &Config,
    mode: BuildMode<'_>,
    reporter: &mut Reporter<'_>,
) -> Result<Report> {
    let old = open_old(directory, config, mode, reporter)?;
    directory.sweep()?;
    let sources = roots::choose(&directory.path, directory.keyring, config, mode.forgotten())?;
    let extraction = extraction_settings(config);
    let mut afresh = matches!(mode, BuildMode::Full);
    if let Some(old) = old.as_ref().filter(|old| old.manifest.extraction != extraction) {
        reporter.tell(BuildEvent::Rereading { why: why_reread(old.manifest.extraction, extraction) });
        // An update rereads all reachable mail anyway, and keeps the entries of the rest.
        afresh = afresh && inspect::check(old, directory.keyring).is_err();
    }
    let mut transaction = Transaction::begin(directory, config, extraction, old, afresh);

    let settings = ExtractorSettings {
        attachments: extraction.attachments,
        decrypt: extraction.decrypts,
        may_prompt: config.may_prompt,
        is_building: true,
    };
    let extractor = Extractor::new(settings, config.programs()?, transaction.kept.clone());
    if !matches!(mode, BuildMode::ProgramsOnly) {
        roots::record(&mut transaction.manifest, &sources, config, reporter);
        let are_programs_new = read_mail(&mut transaction, &sources, &extractor, reporter)?;
        // After `forget`, the source's words must be gone, so no dead rows stay.
        commit(&mut transaction, if mode.forgotten().is_some() { 0.0 } else { merge::MAX_DEAD }, reporter)?;
        if are_programs_new {
            extractor.programs.programs.check()?;
        }
    }
    let has_more = match mode {
        BuildMode::Forget(_) => None,
        BuildMode::Watch => programs::step(&mut transaction, &extractor, WATCH_STEP, reporter)?,
        _ => programs::step(&mut transaction, &extractor, STEP, reporter)?,
    };
    if has_more.is_some() {
        commit(&mut transaction, merge::MAX_DEAD, reporter)?;
    }
    reporter.report(&transaction.segments, has_more == Some(true))
}

/// Gives whether the settings of OCR or of the converters have changed.
fn read_mail(
    transaction: &mut Transaction<'_, '_>,
    sources: &[SourceRoot],
    extractor: &Extractor,
    reporter: &mut Reporter<'_>,
) -> Result<bool> {
    let unlocking =
        Rereading { extractor, deadline: None, is_better: &|log| log.temporary.is_none(), on_read: &|_| {} };
    unlocking.run(transaction, &rows_with(transaction, &[LOCKED])?, reporter)?;
    outdated::mark(transaction)?;
    let plan = plan::plan(transaction, sources, reporter)?;
    reporter.added = ingest::ingest(transaction, plan.work, extractor, reporter)?;
    transaction.apply_edits()?;
    outdated::reunite_copies(transaction, plan.outdated)?;
    programs::follow_settings(transaction, extractor, reporter)
}

fn commit(transaction: &mut Transaction<'_, '_>, max_dead: f64, reporter: &Reporter<'_>) -> Result<()> {
    reporter.cancel.check()?;
    merge::merge_as_needed(transaction, max_dead, reporter)?;
    reporter.cancel.check()?;
    transaction.commit(true)
}

/// Opens the index that is there, and settles whether the new one is encrypted.
fn open_old(
    directory: &mut Directory<'_>,
    config: &Config,
    mode: BuildMode<'_>,
    reporter: &Reporter<'_>,
) -> Result<Option<Snapshot>> {
    let old = match (Snapshot::open(&directory.path, directory.keyring), mode) {
        (Ok(snapshot), _) => Some(snapshot),
        (Err(Error::NoIndex { .. }), _) | (Err(Error::Damaged { .. }), BuildMode::Full) => None,
        (Err(error), _) => return Err(error),
    };
    directory.encrypts = match &old {
        Some(old) => old.is_encrypted,
        // If a key exists, even the first build is encrypted.
        None => directory.keyring.has_key() || !encrypted_files(&directory.path).is_empty(),
    };

    if config.decrypt_mail && !directory.encrypts {
        return Err(Error::Invalid(
            "`decrypt_mail` would put the words of PGP mail into an index that is not encrypted; \
             build without it, run `mailidx encrypt`, and then turn it on"
                .into(),
        ));
    }
    if directory.keyring.is_named() && !directory.encrypts && !matches!(mode, BuildMode::ProgramsOnly) {
        reporter.tell(BuildEvent::Unencrypted);
    }
    Ok(old)
}

fn extraction_settings(config: &Config) -> ExtractionSettings {
    ExtractionSettings {
        reader: ExtractionSettings::READER,
        attachments: config.attachments,
        decrypts: config.decrypt_mail,
        url_segment_limit: config.url_segment_limit,
    }
}

fn why_reread(old: ExtractionSettings, new: ExtractionSettings) -> &'static str {
    if old.reader != new.reader {
        "the index is from an earlier release, and this one finds more in it"
    } else if old.attachments != new.attachments {
        "the setting `attachments` has changed"
    } else if old.decrypts != new.decrypts {
        "the setting `decrypt_mail` has changed"
    } else {
        "the setting `url_segment_limit` has changed"
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::Index;

    #[test]
    fn a_failure_at_each_step_of_a_commit_leaves_the_old_index_or_the_new() {
        let keyring = Keyring::default();
        let cancel = Cancel::default();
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
            run(&index, &keyring, &config, BuildMode::Update, &cancel, &|_| {}).unwrap();
            fs::remove_file(first.join("cur/heron")).unwrap();
            deliver(&second, "wren");
            config.sources.push(second);

            let directory = Directory::lock(&index, &keyring, |_| {}).unwrap();
            directory.steps_left.store(steps, std::sync::atomic::Ordering::Relaxed);
            let outcome =
                run_locked(directory, &config, BuildMode::Update, &mut Reporter::new(&cancel, &|_| {}));
            let counts =
                || ["heron", "osprey", "wren"].map(|word| Index::open(&index).unwrap().count(word).unwrap());
            assert!(
                counts() == [0, 1, 1] || (outcome.is_err() && counts() == [1, 1, 0]),
                "after {steps} steps"
            );

            run(&index, &keyring, &config, BuildMode::Update, &cancel, &|_| {}).unwrap();
            assert_eq!(counts(), [0, 1, 1]);
            let segments = Snapshot::open(&index, &keyring).unwrap().segments.len();
            assert_eq!(fs::read_dir(&index).unwrap().count(), 3 + 2 * segments, "after {steps} steps");
            match outcome {
                Ok(_) => break,
                Err(error) => assert_eq!(error.kind(), crate::ErrorKind::StorageFull, "{error}"),
            }
            failures += 1;
        }
        assert!(failures >= 18, "only {failures} steps could fail");
    }
}
