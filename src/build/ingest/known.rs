//! Finds a message that a segment already holds, so that another copy costs only a location.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet;

use crate::error::Result;
use crate::message::Identity;
use crate::store::segment::Segment;

/// What copies of one message share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CopyKey {
    pub identity: Identity,
    /// It adds bits that the digest lacks.
    pub stated_date: Option<u32>,
}

/// For each segment, its digests and rows in order. Made when first needed.
#[derive(Default)]
pub struct DigestCache(Vec<OnceLock<Option<Vec<u64>>>>);

pub struct KnownRows<'a> {
    segments: &'a [Segment],
    outdated: &'a [FixedBitSet],
    digests: &'a DigestCache,
}

impl<'a> KnownRows<'a> {
    pub fn new(segments: &'a [Segment], outdated: &'a [FixedBitSet], digests: &'a mut DigestCache) -> Self {
        digests.0.resize_with(segments.len(), OnceLock::new);
        Self { segments, outdated, digests }
    }

    /// The segment and the row. Where a message was read twice, the later reading is the better.
    pub fn find(&self, key: CopyKey) -> Result<Option<(usize, u32)>> {
        let digest = u64::from(key.identity.digest);
        for (index, segment) in self.segments.iter().enumerate().rev() {
            let sorted =
                self.digests.0[index].get_or_init(|| sort_digests(segment, self.outdated.get(index)).ok());
            let sorted =
                sorted.as_ref().ok_or_else(|| segment.file.damaged("the message table is unreadable"))?;
            let first = sorted.partition_point(|&pair| pair >> 32 < digest);
            for &pair in sorted[first..].iter().take_while(|&&pair| pair >> 32 == digest) {
                let row = pair as u32;
                let date = segment.file.number(&segment.table().dates, row)? as u32;
                if segment.table().identity(&segment.file, row)? == key.identity
                    && key.stated_date.is_none_or(|stated| stated == date)
                {
                    return Ok(Some((index, row)));
                }
            }
        }
        Ok(None)
    }
}

fn sort_digests(segment: &Segment, outdated: Option<&FixedBitSet>) -> Result<Vec<u64>> {
    let digests = segment.file.numbers(&segment.table().digests, segment.rows() as usize)?;
    let mut pairs = Vec::with_capacity(segment.rows() as usize);
    for row in 0..segment.rows() {
        if !outdated.is_some_and(|rows| rows[row as usize]) {
            pairs.push(digests.get(row)? << 32 | u64::from(row));
        }
    }
    pairs.sort_unstable();
    Ok(pairs)
}
