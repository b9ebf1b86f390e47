//! What the rows of a format 1 index hold, for recognising their messages.

use crate::message::charset;
use crate::message::header::Headers;
use crate::message::header::{date, ids};
use crate::message::id_hash;
use crate::message::limits::HEADER_LIMIT;

/// `None` if the row's id is no hash of the Message-ID, or depends on a guess at the Message-ID's charset.
pub fn id_hash_of(headers: &Headers<'_>) -> Option<u64> {
    for value in headers.all("message-id") {
        let text = str::from_utf8(&value[..value.len().min(HEADER_LIMIT)]).ok()?;
        if let Some(id) = ids::first_id(text) {
            return Some(id_hash(&id));
        }
    }
    None
}

/// The row's date, if that is the Date header's.
pub fn stated_date(headers: &Headers<'_>) -> Option<i64> {
    let stated =
        headers.all("date").find_map(|value| date::parse_month_first(&charset::decode_text(value)))?;
    date::choose(Some(stated), || date::received(headers)).filter(|&chosen| chosen == stated)
}
