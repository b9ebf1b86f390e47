//! `open`: the first match in the browser or in the mail client.

use std::convert::identity;

use super::args::OpenArgs;
use super::exit::CliResult;
use super::query::{Total, conclude, with_search};
use super::terminal::{Output, note};
use crate::api::{Error, Index, MessageFile, OPENER, Selection, Sort, opener, private_folder};

pub fn run(index: &Index, args: &OpenArgs, out: &mut Output) -> CliResult {
    with_search(index, &args.query, identity, |search, slow| {
        let usual = if args.query.loose { Sort::Relevance } else { Sort::Newest };
        let sort = args.sort.map_or(usual, Into::into);
        let page = search.page(Selection {
            sort,
            offset: args.offset,
            limit: 1,
            conversations: false,
            wants_total: false,
        })?;
        slow.finish();
        let form = if args.client { MessageFile::Eml } else { MessageFile::Page };
        let written = search.read(&page.keys, |view| {
            let dir = private_folder()?;
            Ok((view.save_as(form, dir.path())?, dir))
        })?;
        let Some((path, dir)) = written.into_iter().flatten().next() else {
            return conclude(search, &page, 0, Total::Nowhere, out);
        };
        // An opener often ends before its viewer has read the file.
        _ = dir.keep();
        note(format_args!("opening {}", path.display()));
        let cause = match opener(path.as_os_str()).status() {
            Ok(status) if status.success() => return conclude(search, &page, 1, Total::Nowhere, out),
            Ok(status) => status.to_string(),
            Err(error) => error.to_string(),
        };
        Err(Error::Invalid(format!("{OPENER} could not open {}: {cause}", path.display())).into())
    })
}
