//! One message that has been read, and the forms in which a front end takes it.

use std::path::{Path, PathBuf};

use super::hit::{AttachmentInfo, Hit, Location};
use crate::display::{local_time, size};
use crate::error::{Error, Result};
use crate::fetch::reader::ReadMessage;
use crate::message::MessageHead;
use crate::present::body::{Body, PartKind, choose_parts};
use crate::present::layout::LayoutOptions;
use crate::present::links::mailto;
use crate::present::page::{message_html, page_start};
use crate::present::save::AttachmentSaver;
use crate::present::snippet::{Highlighter, Snippet};
use crate::schema::Flags;
use crate::schema::FolderKind;
use crate::schema::{Field, Fields};
use crate::search::matches::Matches;
use crate::search::threads::thread_name;
use crate::source::container::{Entry, EntryKind};
use crate::store::locations::Position;
use crate::store::snapshot::MessageKey;

/// It lives only as long as the message's bytes are held, so it is lent to a function that takes what it needs.
pub struct MessageView<'v, 'r, 'a> {
    pub(super) read: &'v ReadMessage<'r>,
    pub(super) matches: &'v Matches<'a>,
    pub highlighter: Highlighter<'v>,
    /// In seconds since 1970.
    pub date: i64,
}

/// A message's line in a list. Like all text here, it is as the sender wrote it.
pub struct Summary {
    pub date: i64,
    pub flags: Flags,
    pub has_attachment: bool,
    /// The first sender's name, or else address.
    pub sender: String,
    pub subject: String,
}

impl Summary {
    /// The subject without what a reply adds to it, for telling when a conversation changes its subject.
    pub fn topic(&self) -> String {
        const REPLY_MARKS: [&str; 9] = ["re:", "aw:", "sv:", "fw:", "fwd:", "wg:", "tr:", "antw:", "res:"];
        let subject = self.subject.to_lowercase();
        let words = subject.split_whitespace().filter(|word| !REPLY_MARKS.contains(word));
        words.collect::<Vec<_>>().join(" ")
    }
}

/// All of a message that a reader is shown, apart from its [`Body`].
pub struct WholeMessage {
    /// From, To, Cc, Bcc and Subject, where the message has them.
    pub headers: Vec<(&'static str, Field, String)>,
    pub date: i64,
    /// Why the date is not the Date header's, if it is not.
    pub date_note: Option<String>,
    pub id: Option<String>,
    pub locations: Vec<Location>,
    /// Embedded pictures included.
    pub attachments: Vec<AttachmentInfo>,
}

impl WholeMessage {
    /// The date in local time, with its note.
    pub fn date_text(&self, format: &str) -> String {
        let note = self.date_note.as_ref().map(|note| format!(" ({note})"));
        local_time(self.date).strftime(format).to_string() + &note.unwrap_or_default()
    }
}

/// The forms in which a message is handed to another program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MessageFile {
    Page,
    Eml,
}

impl MessageView<'_, '_, '_> {
    pub fn key(&self) -> MessageKey {
        self.read.key
    }

    /// The message as it is stored.
    pub fn raw(&self) -> &[u8] {
        self.read.raw
    }

    pub fn id(&self) -> Option<&str> {
        self.read.message().id.as_deref()
    }

    pub fn flags(&self) -> Flags {
        self.read.flags
    }

    /// The copy that was read comes first.
    pub fn locations(&self) -> Vec<Location> {
        let mut locations = Vec::new();
        for copy in self.read.copies {
            let offset =
                if let Position::Mbox { offset, .. } = copy.location.position { Some(offset) } else { None };
            let mut location = Location {
                path: copy.path.clone(),
                folder: copy.folder.name.clone(),
                offset,
                member: None,
                node: None,
            };
            let name = copy.location.file_name().filter(|_| copy.folder.kind == FolderKind::Container);
            if let Some(entry) = name.and_then(Entry::from_name) {
                location.folder = copy.location.labels.lines().next().unwrap_or_default().to_owned();
                location.member =
                    Some(entry.member.to_string_lossy().into_owned()).filter(|member| !member.is_empty());
                location.offset = (entry.kind == EntryKind::Mbox).then_some(entry.offset);
                location.node = (entry.kind == EntryKind::Pst).then_some(entry.offset as u32);
            }
            locations.push(location);
        }
        locations
    }

    /// A Maildir file that holds exactly the message, so that a mail client can read it through a link.
    pub fn plain_maildir_file(&self) -> Option<&Path> {
        let is_plain = |path: &Path| path.metadata().is_ok_and(|file| file.len() == self.raw().len() as u64);
        let mut in_maildirs = self.read.copies.iter().filter(|copy| copy.folder.kind == FolderKind::Maildir);
        in_maildirs.find(|copy| is_plain(&copy.path)).map(|copy| copy.path.as_path())
    }

    pub fn summary(&self) -> Summary {
        let message = self.read.message();
        let sender = message.people(Fields::of(&[Field::From])).next();
        Summary {
            date: self.date,
            flags: self.flags(),
            has_attachment: message.has_attachment,
            sender: sender.map(|(_, person)| person.label().trim().to_owned()).unwrap_or_default(),
            subject: message.first(Field::Subject).trim().to_owned(),
        }
    }

    /// This opens attachments if the matches are there.
    pub fn snippet(&self) -> Result<Snippet> {
        self.highlighter.snippet(self.read, || self.matches.may_be_in_attachments(self.key()))
    }

    /// The plain words of a loose search that the message lacks, as they were typed.
    pub fn missing_words(&self) -> Result<Vec<String>> {
        self.matches.missing_words(self.read)
    }

    /// The first letters and digits of the body, for telling copies of a message.
    pub fn letters_of_text(&self, count: usize) -> String {
        let letters = self.read.message().readable_parts().flat_map(str::chars);
        letters.filter(|letter| letter.is_alphanumeric()).take(count).collect()
    }

    pub fn hit(&self) -> Result<Hit> {
        let message = self.read.message();
        let context = &self.matches.context;
        let people = |field: Field| {
            let all = message.people(Fields::of(&[field])).map(|(_, person)| person.to_string());
            all.collect::<Vec<_>>().join(", ")
        };
        let snippet = self.snippet()?;
        Ok(Hit {
            id: message.id.clone().unwrap_or_default(),
            date: self.date,
            from: people(Field::From),
            to: people(Field::To),
            cc: people(Field::Cc),
            subject: message.first(Field::Subject).to_owned(),
            snippet: snippet.text,
            snippet_from: snippet.attachment,
            attachments: self.attachments().into_iter().filter(|file| !file.is_embedded).collect(),
            flags: self.flags().names(),
            thread: thread_name(context.threads()?.of_message(context.snapshot, self.key())?),
            locations: self.locations(),
            missing: self.missing_words()?,
            key: super::hit::format_key(context.snapshot, self.key())?,
            depth: 0,
            origin: Default::default(),
            row: (context.snapshot.segment_of(self.key()).files.lists, self.key().row),
        })
    }

    /// The parts to read: the alternative of the `wanted` kind, or else the one that holds the match.
    pub fn body(&self, wanted: Option<PartKind>, options: LayoutOptions) -> Body {
        Body::new(self.read.message(), &self.highlighter, wanted, options)
    }

    /// The text of each part to read, unwrapped. HTML's hidden text is left out unless the match is there.
    pub fn body_parts(&self) -> Vec<String> {
        self.body(None, LayoutOptions::default()).parts.into_iter().map(|part| part.text).collect()
    }

    /// The same for a reader who cannot switch alternatives: the lines in which the HTML says more come last.
    pub fn body_parts_with_additions(&self) -> Vec<String> {
        let words = |text: &str| {
            let words = text.split(|c: char| !c.is_alphanumeric());
            // The layout numbers links and lists.
            words.filter(|word| word.len() > 3).map(str::to_lowercase).collect::<Vec<_>>()
        };
        let body = self.body(None, LayoutOptions::default());
        let mut parts: Vec<String> = body.parts.into_iter().map(|part| part.text).collect();
        if body.other_kind == Some(PartKind::Html) {
            let known: foldhash::HashSet<String> = parts.iter().flat_map(|part| words(part)).collect();
            let html = self.body(Some(PartKind::Html), LayoutOptions::default()).parts;
            let lines = html.iter().flat_map(|part| part.text.lines());
            let more: Vec<&str> =
                lines.filter(|line| words(line).iter().any(|word| !known.contains(word))).collect();
            parts
                .extend((!more.is_empty()).then(|| format!("[The HTML version adds:]\n{}", more.join("\n"))));
        }
        parts
    }

    /// The message's share of a web page, which goes after [`page_start`].
    pub fn html(&self, wanted: PartKind) -> String {
        let whole = self.whole();
        let mut headers: Vec<_> =
            whole.headers.iter().map(|(name, _, value)| (*name, value.clone())).collect();
        headers.push(("Date", whole.date_text("%a, %-d %b %Y %H:%M %z")));
        let files = whole.attachments.iter().filter(|file| !file.is_embedded);
        headers.extend(files.map(|file| ("Attachment", format!("{} ({})", file.name, size(file.size)))));
        let message = self.read.message();
        message_html(&headers, message, &choose_parts(message, &self.highlighter, Some(wanted)).0)
    }

    /// Writes a file that is named after the subject, and gives its path.
    pub fn save_as(&self, form: MessageFile, dir: &Path) -> Result<PathBuf> {
        let subject = self.summary().subject;
        let words: Vec<&str> =
            subject.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty()).take(10).collect();
        let stem = if words.is_empty() { "message".into() } else { words.join("-") };
        let mut saver = AttachmentSaver::new(dir)?;
        match form {
            MessageFile::Eml => saver.save(&format!("{stem}.eml"), "", self.raw()),
            MessageFile::Page => {
                let page = page_start(&subject) + &self.html(PartKind::Html);
                saver.save(&format!("{stem}.html"), "", page.as_bytes())
            }
        }
    }

    pub fn addresses(&self, field: Field) -> Vec<String> {
        let people = self.read.head().people(Fields::of(&[field]));
        people.map(|(_, person)| person.address).filter(|address| !address.is_empty()).collect()
    }

    /// A `mailto:` link that starts a reply, if there is an address to reply to.
    pub fn reply_link(&self) -> Option<String> {
        let to = [Field::ReplyTo, Field::From]
            .into_iter()
            .map(|field| self.addresses(field))
            .find(|to| !to.is_empty())?;
        let subject = self.summary().subject;
        let is_reply = subject.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("re:"));
        let subject = if is_reply { subject } else { format!("Re: {subject}") };
        let id = self.id().map(|id| format!("<{id}>"));
        let fields =
            [("subject", subject.as_str())].into_iter().chain(id.as_deref().map(|id| ("In-Reply-To", id)));
        Some(mailto(&to.join(","), fields))
    }

    fn date_note(&self) -> Option<String> {
        let head = MessageHead::parse(self.raw());
        if head.date_is_stated && head.date == Some(self.date) {
            return None;
        }
        Some(match self.read.head().header_values("date").find(|stated| !stated.trim().is_empty()) {
            Some(stated) => format!("estimated; the header says \"{}\"", stated.trim()),
            None => "estimated; the message has no date".into(),
        })
    }

    pub fn whole(&self) -> WholeMessage {
        let message = self.read.message();
        let mut headers = Vec::new();
        for (name, field) in [
            ("From", Field::From),
            ("To", Field::To),
            ("Cc", Field::Cc),
            ("Bcc", Field::Bcc),
            ("Subject", Field::Subject),
        ] {
            for value in message.texts_in(Fields::of(&[field])).filter(|value| !value.is_alternate) {
                headers.push((name, field, value.text.to_string()));
            }
        }
        WholeMessage {
            headers,
            date: self.date,
            date_note: self.date_note(),
            id: message.id.clone(),
            locations: self.locations(),
            attachments: self.attachments(),
        }
    }

    /// Embedded pictures included.
    pub fn attachments(&self) -> Vec<AttachmentInfo> {
        let files = self.read.message().attachments.iter().enumerate();
        files
            .map(|(position, file)| AttachmentInfo {
                name: file.name.clone(),
                media_type: file.media_type.clone(),
                size: file.size() as u64,
                is_embedded: file.is_embedded,
                position,
            })
            .collect()
    }

    /// Fails if the message holds only a stub of the file.
    pub fn attachment_bytes(&self, attachment: &AttachmentInfo) -> Result<Vec<u8>> {
        match self.read.message().attachments.get(attachment.position) {
            Some(file) if !file.is_absent => Ok(file.bytes().into_owned()),
            _ => Err(Error::Invalid(format!(
                "{}: the attachment \"{}\" is not in the message: it was never downloaded, or has been detached",
                self.read.copies.first().map(|copy| copy.path.display().to_string()).unwrap_or_default(),
                crate::display::one_line(&attachment.name)
            ))),
        }
    }

    /// The texts of an attachment and of the files in it, and the reasons why any are missing.
    pub fn attachment_text(&self, attachment: &AttachmentInfo) -> (Vec<(Field, String)>, Vec<&'static str>) {
        let Some(contents) = self.read.message().contents(self.read.extractor).nth(attachment.position)
        else {
            return Default::default();
        };
        let shown = contents.texts.iter().filter(|text| !text.is_alternate);
        (
            shown.map(|text| (text.field, text.text.to_string())).collect(),
            contents.log.omissions.iter().map(|omission| omission.reason()).collect(),
        )
    }
}
