//! The screens, on ratatui's test backend.
