//! `browse`, through a pseudo-terminal.
