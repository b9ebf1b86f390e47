//! Finds a message that a segment already holds, so that another copy costs only a place.

use std::sync::OnceLock;

use crate::error::Result;
use crate::message::Identity;
use crate::store::segment::Segment;

/// What copies of one message share. A date that a message states adds bits that the digest lacks.
pub type Key = (Identity, Option<u32>);

/// For each segment, its digests and rows in order. Made when first needed.
#[derive(Default)]
pub struct Known(Vec<OnceLock<Option<Vec<u64>>>>);

impl Known {
    pub fn cover(&mut self, segments: &[Segment]) {
        self.0.resize_with(segments.len(), OnceLock::new);
    }

    /// The segment and the row.
    pub fn find(&self, segments: &[Segment], (identity, date): Key) -> Result<Option<(usize, u32)>> {
        for (index, (segment, sorted)) in segments.iter().zip(&self.0).enumerate() {
            let sorted = sorted.get_or_init(|| sort_digests(segment).ok()).as_ref();
            let sorted = sorted.ok_or_else(|| segment.file.damaged("the message table is unreadable"))?;
            let first = sorted.partition_point(|&pair| pair >> 32 < u64::from(identity.digest));
            for &pair in sorted[first..].iter().take_while(|&&pair| pair >> 32 == u64::from(identity.digest))
            {
                let row = pair as u32;
                let stored_date = segment.file.number(&segment.table().dates, row)? as u32;
                if segment.table().identity(&segment.file, row)? == identity
                    && date.is_none_or(|date| date == stored_date)
                {
                    return Ok(Some((index, row)));
                }
            }
        }
        Ok(None)
    }
}

fn sort_digests(segment: &Segment) -> Result<Vec<u64>> {
    let digests = segment.file.numbers(&segment.table().digests, segment.rows() as usize)?;
    let mut pairs = (0..segment.rows())
        .map(|row| Ok(digests.get(row)? << 32 | u64::from(row)))
        .collect::<Result<Vec<_>>>()?;
    pairs.sort_unstable();
    Ok(pairs)
}
