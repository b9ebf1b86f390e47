//! `attachments`: lists the matches' files, or saves them.

use std::collections::HashSet;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;

use glob::{MatchOptions, Pattern};
use serde::Serialize;

use super::args::AttachmentsArgs;
use super::choices::AttachmentFormat;
use super::exit::{CliResult, Exit};
use super::query::{Total, WHOLE_MESSAGE_BATCH, choose, conclude, with_search};
use super::terminal::{JsonList, Look, Output, Paint, json, note};
use crate::api::display::{fit, local_time, one_line, size, width};
use crate::api::{AttachmentInfo, AttachmentSaver, Error, Index, MessageView, Query};

/// One attachment, with its message's facts.
#[derive(Serialize)]
struct ListedFile {
    id: String,
    /// RFC 3339.
    date: String,
    #[serde(flatten)]
    info: AttachmentInfo,
    #[serde(skip)]
    seconds: i64,
    #[serde(skip)]
    sender: String,
    /// Only for saving.
    #[serde(skip)]
    bytes: Result<Vec<u8>, Error>,
}

pub fn run(index: &Index, args: &AttachmentsArgs, out: &mut Output) -> CliResult {
    let patterns = args.name.iter().map(|glob| compile(glob)).collect::<Result<Vec<_>, _>>()?;
    let is_wanted = |file: &AttachmentInfo| {
        let any_case = MatchOptions { case_sensitive: false, ..MatchOptions::new() };
        let last_part = file.name.rsplit(['/', '\\']).next().unwrap_or_default();
        let names_it = |glob: &Pattern| {
            glob.matches_with(&file.name, any_case) || glob.matches_with(last_part, any_case)
        };
        (args.embedded || !file.is_embedded) && (patterns.is_empty() || patterns.iter().any(names_it))
    };
    let take = |view: &MessageView<'_, '_, '_>| {
        let listed = |info: AttachmentInfo| ListedFile {
            id: view.id().unwrap_or_default().to_owned(),
            date: jiff::Timestamp::from_second(view.date).unwrap_or_default().to_string(),
            seconds: view.date,
            sender: view.summary().sender,
            bytes: if args.save.is_some() { view.attachment_bytes(&info) } else { Ok(Vec::new()) },
            info,
        };
        Ok(view.attachments().into_iter().filter(is_wanted).map(listed).collect::<Vec<_>>())
    };
    let narrow = |query: Query| {
        if args.embedded || args.selection.threads { query } else { index.with_attachments(query) }
    };
    with_search(index, &args.selection.query, narrow, |search, slow| {
        let page = choose(search, slow, &args.selection, false)?;
        let mut sink = FileSink {
            args,
            saver: None,
            saved: HashSet::new(),
            json: JsonList::new(args.format == AttachmentFormat::Json),
            count: 0,
            has_failed: false,
        };
        search.stream(&page.keys, WHOLE_MESSAGE_BATCH, take, |_, files| {
            files.iter().try_for_each(|file| sink.add(file, out))
        })?;
        sink.json.close(out)?;
        let exit = conclude(search, &page, sink.count, Total::Nowhere, out)?;
        if exit == Exit::NothingFound && page.total > 0 && !patterns.is_empty() {
            note("mailidx: the matching messages have no attachment of that --name");
        }
        Ok(if sink.has_failed { Exit::Failed } else { exit })
    })
}

fn compile(glob: &str) -> Result<Pattern, Error> {
    Pattern::new(glob).map_err(|error| Error::Invalid(format!("`{glob}`: {}; correct --name", error.msg)))
}

struct FileSink<'a> {
    args: &'a AttachmentsArgs,
    /// Made at the first file, so that finding none makes no folder.
    saver: Option<AttachmentSaver>,
    saved: HashSet<std::path::PathBuf>,
    json: JsonList,
    count: usize,
    /// A file could not be saved.
    has_failed: bool,
}

impl FileSink<'_> {
    fn add(&mut self, file: &ListedFile, out: &mut Output) -> CliResult<()> {
        self.count += 1;
        let Some(dir) = &self.args.save else {
            return match self.args.format {
                AttachmentFormat::Text => Ok(writeln!(out, "{}", line(file, out.look))?),
                AttachmentFormat::Json | AttachmentFormat::Jsonl => self.json.add(&json(file), out),
            };
        };
        let bytes = match &file.bytes {
            Ok(bytes) => bytes,
            Err(error) => {
                note(format_args!("mailidx: {error}"));
                self.has_failed = true;
                return Ok(());
            }
        };
        let saver = match &mut self.saver {
            Some(saver) => saver,
            None => self.saver.insert(AttachmentSaver::new(dir)?),
        };
        let path = saver.save(&file.info.name, &file.info.media_type, bytes)?;
        if self.saved.insert(path.clone()) {
            out.write_all(&[path.as_os_str().as_bytes(), b"\n"].concat())?;
        }
        Ok(())
    }
}

/// Date, sender, name, type and size. Only a known width cuts anything short.
fn line(file: &ListedFile, look: Look) -> String {
    const DATE_SIZE_AND_GAPS: usize = 10 + 8 + 4 * 2;
    let room = look.width.unwrap_or(100).min(140).saturating_sub(DATE_SIZE_AND_GAPS);
    let cell = |text: &str, columns: usize, paint: Paint| {
        let text = one_line(text);
        let text = fit(&text, if look.width.is_some() { columns } else { usize::MAX });
        look.paint(paint, &text) + &" ".repeat(columns.saturating_sub(width(&text)))
    };
    let name = if file.info.name.is_empty() { "(no name)" } else { &file.info.name };
    let cells = [
        look.paint(Paint::Date, &local_time(file.seconds).date().to_string()),
        cell(&file.sender, room / 4, Paint::Sender),
        cell(name, room - room / 4 - room * 3 / 10, Paint::Plain),
        cell(&file.info.media_type, room * 3 / 10, Paint::Faint),
        format!("{:>8}", size(file.info.size)),
    ];
    cells.join("  ")
}
