//! Reads Mork, the format of Thunderbird's `.msf` files. No maintained crate does.
//!
//! A file is a log. `<(id=text)>` defines texts, `[id:scope (column=text)(^column^text)]` sets cells of a
//! row, and `{id:scope rows}` adds rows to a table. A `-` empties a row or a table, or takes a row out of a
//! table.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use memchr::memmem;

use crate::message::mime::transfer::hex_byte;

pub const MAGIC: &[u8] = b"// <!-- <mdb:mork";

/// A scope, which says what kind of thing it is, and a number.
pub type Id = (String, u64);
pub type Row = BTreeMap<String, Vec<u8>>;

#[derive(Default)]
pub struct Mork {
    /// With only the columns that were asked for.
    pub rows: BTreeMap<Id, Row>,
    pub tables: HashMap<Id, BTreeSet<u64>>,
}

struct Parser<'a> {
    rest: &'a [u8],
    wanted_columns: &'a [&'a str],
    columns: HashMap<u64, String>,
    /// Still escaped.
    texts: HashMap<u64, &'a [u8]>,
    mork: Mork,
}

/// Gives what comes before any damage. `None` if it is no Mork at all.
pub fn parse(bytes: &[u8], wanted_columns: &[&str]) -> Option<Mork> {
    let rest = bytes.strip_prefix(MAGIC)?;
    let mut parser = Parser {
        rest,
        wanted_columns,
        columns: HashMap::new(),
        texts: HashMap::new(),
        mork: Mork::default(),
    };
    parser.skip_past(b"\n");
    while parser.item().is_some() {}
    Some(parser.mork)
}

impl<'a> Parser<'a> {
    fn item(&mut self) -> Option<()> {
        match self.next()? {
            b'<' => self.dictionary(),
            b'[' => self.row("").map(drop),
            b'{' => self.table(),
            b'@' => self.group_mark(),
            _ => None,
        }
    }

    /// A group of changes counts only if it was finished.
    fn group_mark(&mut self) -> Option<()> {
        let is_start = self.rest.starts_with(b"$${");
        self.skip_past(b"@")?;
        if is_start && self.rest[memmem::find(self.rest, b"@$$}")? + 4..].starts_with(b"~") {
            self.skip_past(b"@$$}")?;
            self.skip_past(b"@")?;
        }
        Some(())
    }

    fn dictionary(&mut self) -> Option<()> {
        let mut is_of_columns = false;
        loop {
            match self.next()? {
                b'<' => is_of_columns = memmem::find(self.skip_past(b">")?, b"=c)").is_some(),
                b'(' => {
                    let id = self.number()?;
                    self.next()?;
                    let text = self.escaped_text()?;
                    if is_of_columns {
                        self.columns.insert(id, String::from_utf8_lossy(&unescape(text)).into_owned());
                    } else {
                        self.texts.insert(id, text);
                    }
                }
                b'>' => return Some(()),
                _ => return None,
            }
        }
    }

    fn table(&mut self) -> Option<()> {
        let is_emptied = self.takes(b'-');
        let id = self.id("")?;
        let mut members = self.mork.tables.remove(&id).filter(|_| !is_emptied).unwrap_or_default();
        let outcome = self.table_members(&id.0, &mut members);
        self.mork.tables.insert(id, members);
        outcome
    }

    fn table_members(&mut self, scope: &str, members: &mut BTreeSet<u64>) -> Option<()> {
        while !self.takes(b'}') {
            if self.takes(b'{') {
                self.skip_past(b"}")?;
            } else if self.takes(b'!') {
                // The row before has moved to this position.
                self.number()?;
            } else {
                let is_removed = self.takes(b'-');
                let (_, row) = if self.takes(b'[') { self.row(scope)? } else { self.id(scope)? };
                _ = if is_removed { members.remove(&row) } else { members.insert(row) };
            }
        }
        Some(())
    }

    fn row(&mut self, scope: &str) -> Option<Id> {
        let is_emptied = self.takes(b'-');
        let id = self.id(scope)?;
        let mut row = self.mork.rows.remove(&id).filter(|_| !is_emptied).unwrap_or_default();
        loop {
            match self.next()? {
                b'(' => {
                    let column = self.name()?;
                    let text = if self.next()? == b'^' {
                        let text = self.number().and_then(|id| self.texts.get(&id).copied());
                        self.skip_past(b")")?;
                        text.unwrap_or_default()
                    } else {
                        self.escaped_text()?
                    };
                    if self.wanted_columns.contains(&column.as_str()) {
                        row.insert(column, unescape(text));
                    }
                }
                b'[' => _ = self.skip_past(b"]")?,
                b']' => break,
                _ => {}
            }
        }
        self.mork.rows.insert(id.clone(), row);
        Some(id)
    }

    fn id(&mut self, usual_scope: &str) -> Option<Id> {
        let number = self.number()?;
        Some((if self.takes(b':') { self.name()? } else { usual_scope.to_owned() }, number))
    }

    /// A column or a scope, written out or by its id.
    fn name(&mut self) -> Option<String> {
        if self.takes(b'^') {
            let id = self.number()?;
            return Some(self.columns.get(&id).cloned().unwrap_or_default());
        }
        let len = self.rest.iter().position(|byte| b"=^()[]{} \r\n".contains(byte))?;
        Some(String::from_utf8_lossy(self.rest.split_off(..len)?).into_owned())
    }

    fn number(&mut self) -> Option<u64> {
        self.peek()?;
        let len = self.rest.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
        u64::from_str_radix(str::from_utf8(self.rest.split_off(..len)?).ok()?, 16).ok()
    }

    /// Up to the closing bracket, which is passed.
    fn escaped_text(&mut self) -> Option<&'a [u8]> {
        let mut len = 0;
        while *self.rest.get(len)? != b')' {
            len += if self.rest[len] == b'\\' { 2 } else { 1 };
        }
        Some(&self.rest.split_off(..=len)?[..len])
    }

    fn skip_past(&mut self, mark: &[u8]) -> Option<&'a [u8]> {
        self.rest.split_off(..memmem::find(self.rest, mark)? + mark.len())
    }

    /// The next byte after any spaces and comments.
    fn peek(&mut self) -> Option<u8> {
        self.rest = self.rest.trim_ascii_start();
        while self.rest.starts_with(b"//") {
            self.skip_past(b"\n")?;
            self.rest = self.rest.trim_ascii_start();
        }
        self.rest.first().copied()
    }

    fn next(&mut self) -> Option<u8> {
        self.peek()?;
        self.rest.split_off_first().copied()
    }

    fn takes(&mut self, byte: u8) -> bool {
        self.peek() == Some(byte) && self.next().is_some()
    }
}

/// `$` starts a byte in hexadecimal, and `\` quotes a byte or joins two lines.
fn unescape(mut text: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(text.len());
    while let Some(&byte) = text.split_off_first() {
        match byte {
            b'$' if let Some(coded) = hex_byte(text) => {
                plain.push(coded);
                text = &text[2..];
            }
            b'\\' if text.starts_with(b"\r\n") => text = &text[2..],
            b'\\' => plain.extend(text.split_off_first().filter(|next| !matches!(next, b'\r' | b'\n'))),
            _ => plain.push(byte),
        }
    }
    plain
}
