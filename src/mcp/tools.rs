//! The four tools.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::answer::{Answer, HEADER, NAME, clean, line, message};
use super::repeats::Repeats;
use crate::{AttachmentInfo, Cancel, Error, ErrorKind, Facet, Found, Hit, Index, SearchOptions, Sort};

const DEFAULT_LIMIT: usize = 10;
/// More hits than this never fit an answer.
const MAX_LIMIT: usize = 50;
const MAX_ATTACHMENTS_LISTED: usize = 12;
const MAX_ATTACHMENTS_IN_A_HIT: usize = 3;
const MAX_FACETS: usize = 15;

/// A message for the assistant, which says how to mend the request.
pub struct ToolError(pub String);

impl From<Error> for ToolError {
    fn from(error: Error) -> Self {
        let remedy = match error.kind() {
            ErrorKind::Query => {
                ". Correct the query there, put the text in double quotes, or search with `loose`."
            }
            ErrorKind::MailChanged | ErrorKind::NoIndex => ". The user can run `mailidx build`.",
            ErrorKind::Damaged => ". The user can run `mailidx build --full`.",
            _ => "",
        };
        Self(format!("{error}{remedy}"))
    }
}

type Outcome<T = Value> = Result<T, ToolError>;

pub fn named(name: &str) -> Option<fn(&Index, Value, &Cancel) -> Outcome> {
    Some(match name {
        "search" => search,
        "read" => read,
        "thread" => thread,
        "overview" => overview,
        _ => return None,
    })
}

fn parse<T: DeserializeOwned>(arguments: Value) -> Outcome<T> {
    serde_json::from_value(arguments).map_err(|error| ToolError(format!("Correct the arguments: {error}")))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SearchArguments {
    query: String,
    loose: Option<bool>,
    sort: Option<String>,
    limit: Option<usize>,
    offset: Option<usize>,
}

fn search(index: &Index, arguments: Value, cancel: &Cancel) -> Outcome {
    let SearchArguments { query, loose, sort, limit, offset } = parse(arguments)?;
    let options = SearchOptions {
        sort: match sort.as_deref() {
            None | Some("newest") => Sort::Newest,
            Some("oldest") => Sort::Oldest,
            Some("relevance") => Sort::Relevance,
            Some(_) => return Err(ToolError("`sort` must be newest, oldest or relevance.".into())),
        },
        loose: loose.unwrap_or(false),
        offset: offset.unwrap_or(0),
        limit: limit.unwrap_or(DEFAULT_LIMIT).min(MAX_LIMIT),
        count: true,
        cancel: cancel.clone(),
    };
    let found = index.search_with(&query, &options)?;
    let total = found.total.unwrap_or(0);
    let mut answer = Answer::new(json!({"total": total, "hits": []}), &found);
    if total == 0 && !options.loose {
        answer.note("Nothing matches. Try fewer words, or set `loose` to find the closest messages.");
    }
    let shown = found.hits.iter().take_while(|hit| answer.try_push("hits", listed(hit))).count();
    // After a whole page, the next starts past any hits that could not be read.
    let end = options.offset.saturating_add(if shown == found.hits.len() { options.limit } else { shown });
    Ok(answer.finish((end < total && options.limit > 0).then_some(end)))
}

fn listed(hit: &Hit) -> Value {
    let mut item = message(hit);
    item["untrusted"]["snippet"] = line(&hit.snippet, HEADER).into();
    if let Some(name) = &hit.snippet_from {
        item["untrusted"]["snippet_from"] = line(name, NAME).into();
    }
    if !hit.attachments.is_empty() {
        let files = hit.attachments.iter().take(MAX_ATTACHMENTS_IN_A_HIT);
        item["untrusted"]["attachments"] = files.map(|file| line(&file.name, NAME)).collect();
    }
    if !hit.missing.is_empty() {
        item["missing"] = line(&hit.missing.join(" "), HEADER).split(' ').collect();
    }
    item
}

/// A message outside `--within` is refused in the same words as one that does not exist.
fn find(index: &Index, id: &str) -> Outcome<(Hit, Found)> {
    let mut found = index.message(id.trim())?;
    match found.hits.pop() {
        Some(hit) => Ok((hit, found)),
        None => Err(found.unreadable.pop().map_or_else(
            || ToolError("No message has this id. Use the `id` of a hit from `search`.".into()),
            ToolError::from,
        )),
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ReadArguments {
    id: String,
    attachment: Option<String>,
    offset: Option<usize>,
}

/// The offset counts characters.
fn read(index: &Index, arguments: Value, _: &Cancel) -> Outcome {
    let ReadArguments { id, attachment, offset } = parse(arguments)?;
    let offset = offset.unwrap_or(0);
    let (hit, found) = find(index, &id)?;
    let mut answer = Answer::new(message(&hit), &found);
    if !found.hits.is_empty() {
        answer.note("Other messages have the same Message-ID. A search for it with id: lists them all.");
    }
    let text = if let Some(name) = attachment {
        let file = attachment_named(&hit, &name)?;
        let contents = index.attachment_text(&hit, file)?;
        answer.0["untrusted"]["attachment"] = described(file);
        if !contents.omissions.is_empty() {
            answer.note(&format!("Text is missing: {}.", contents.omissions.join("; ")));
        } else if contents.text.is_empty() {
            answer.note("No text was indexed in this attachment.");
        }
        clean(&contents.text)
    } else {
        let headers = &mut answer.0["untrusted"];
        headers["to"] = line(&hit.to, 2 * HEADER).into();
        headers["cc"] = line(&hit.cc, 2 * HEADER).into();
        headers["message_id"] = line(&hit.id, NAME).into();
        headers["attachments"] = hit.attachments.iter().take(MAX_ATTACHMENTS_LISTED).map(described).collect();
        if hit.attachments.len() > MAX_ATTACHMENTS_LISTED {
            answer.note("Not all attachments are listed. Read any other by its number, as in #13.");
        }
        clean(&index.text(&hit)?)
    };
    let length = text.chars().count();
    let page = answer.fitting(skip_chars(&text, offset), &Value::Null);
    let end = offset.saturating_add(page.chars().count());
    answer.0["untrusted"]["text"] = page.into();
    answer.0["length"] = length.into();
    Ok(answer.finish((end < length).then_some(end)))
}

fn skip_chars(text: &str, count: usize) -> &str {
    text.char_indices().nth(count).map_or("", |(at, _)| &text[at..])
}

fn described(file: &AttachmentInfo) -> Value {
    json!({"name": line(&file.name, NAME), "type": line(&file.media_type, NAME / 2), "size": file.size})
}

fn attachment_named<'h>(hit: &'h Hit, name: &str) -> Outcome<&'h AttachmentInfo> {
    let by_name = hit.attachments.iter().find(|file| file.name == name || line(&file.name, NAME) == name);
    let by_number = || hit.attachments.get(name.strip_prefix('#')?.parse::<usize>().ok()?.checked_sub(1)?);
    by_name.or_else(by_number).ok_or_else(|| {
        ToolError(format!(
            "No attachment has this name. The message has {}; `read` without `attachment` lists them.",
            hit.attachments.len()
        ))
    })
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ThreadArguments {
    id: String,
    offset: Option<usize>,
}

/// The offset counts messages. One that is too long for a page of its own is cut.
fn thread(index: &Index, arguments: Value, cancel: &Cancel) -> Outcome {
    let ThreadArguments { id, offset } = parse(arguments)?;
    let offset = offset.unwrap_or(0);
    let found = index.conversation(&find(index, &id)?.0, cancel)?;
    let mut answer = Answer::new(json!({"total": found.total, "messages": []}), &found);
    let mut repeats = Repeats::default();
    for (position, hit) in found.hits.iter().enumerate() {
        if cancel.is_cancelled() {
            return Err(Error::Cancelled.into());
        }
        let text = repeats.strip(&clean(&index.text(hit)?));
        if position < offset {
            continue;
        }
        let mut item = message(hit);
        item["depth"] = hit.depth.into();
        item["untrusted"]["text"] = "".into();
        let page = answer.fitting(&text, &item);
        let is_cut = page.len() < text.len();
        item["untrusted"]["text"] = page.into();
        if (is_cut && position > offset) || !answer.try_push("messages", item) {
            return Ok(answer.finish(Some(position)));
        }
        if is_cut {
            answer.note("This message is cut short. `read` gives all of it.");
            return Ok(answer.finish(Some(position + 1).filter(|&next| next < found.hits.len())));
        }
    }
    Ok(answer.finish(None))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct OverviewArguments {
    query: String,
}

fn overview(index: &Index, arguments: Value, cancel: &Cancel) -> Outcome {
    let OverviewArguments { query } = parse(arguments)?;
    let overview = index.overview(&query, cancel)?;
    let fields = json!({
        "total": overview.found.total,
        "sender_count": overview.senders.len(),
        "folder_count": overview.folders.len(),
        "timeline": [],
        "senders": [],
        "folders": [],
    });
    let mut answer = Answer::new(fields, &overview.found);
    for period in &overview.periods {
        answer.try_push("timeline", json!({"term": period.term, "messages": period.messages}));
    }
    let row = |facet: &Facet| json!({"messages": facet.messages, "untrusted": {"name": line(&facet.label, NAME), "term": line(&facet.term, NAME)}});
    let mut rows = (0..MAX_FACETS)
        .flat_map(|rank| [("senders", overview.senders.get(rank)), ("folders", overview.folders.get(rank))]);
    let all_fit = rows.all(|(list, facet)| facet.is_none_or(|facet| answer.try_push(list, row(facet))));
    if !all_fit || overview.senders.len().max(overview.folders.len()) > MAX_FACETS {
        answer
            .note("Only the top senders and folders are listed. To see others, add -term for each of these.");
    }
    Ok(answer.finish(None))
}
