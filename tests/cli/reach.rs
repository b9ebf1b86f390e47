//! Parts of words, patterns, word forms, and settings that shape a query.
