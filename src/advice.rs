//! The sentences in which `cli` and `browse` report errors and notices. Only these name commands and flags.

use crate::build::{Notice, Severity};
use crate::error::{Error, ErrorKind};

/// The cause, and the next step if the error's kind has one.
pub fn for_error(error: &Error) -> String {
    let next_step = match error.kind() {
        ErrorKind::NotFound => "check the path",
        ErrorKind::PermissionDenied => "check its permissions",
        ErrorKind::StorageFull => "free some space and try again",
        ErrorKind::NoIndex => "run `mailidx build PATH` on your mail first",
        ErrorKind::Damaged => "run `mailidx build --full` to repair the index",
        ErrorKind::NewerFormat => "upgrade mailidx, or build in another --index folder",
        ErrorKind::MailChanged => "run `mailidx build` to update the index",
        ErrorKind::SourceMissing => "plug in its disk, or run `mailidx move`",
        ErrorKind::Key => {
            "a key is named by --key-file, $MAILIDX_KEY_FILE, or `key_file` or `key_command` in the config"
        }
        ErrorKind::Io | ErrorKind::Query | ErrorKind::Cancelled | ErrorKind::Invalid => {
            return error.to_string();
        }
    };
    format!("{error}; {next_step}")
}

pub fn for_build_notice(notice: &Notice) -> String {
    let path = notice.path.display();
    match notice.severity {
        Severity::Kept => format!("{path}: {}; `mailidx forget {path}` drops it", notice.reason),
        _ => format!("{path}: {}", notice.reason),
    }
}
