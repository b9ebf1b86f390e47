//! How a command ends.

use std::io;

use crate::advice;
use crate::error::Error;

/// As grep has it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Found = 0,
    NothingFound = 1,
    Failed = 2,
}

impl Exit {
    pub fn found(any: bool) -> Self {
        if any { Self::Found } else { Self::NothingFound }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{}", advice::for_error(.0))]
    Library(#[from] Error),
    #[error("cannot write the results: {0}")]
    Output(#[from] io::Error),
}

pub type CliResult<T = Exit> = Result<T, Failure>;
