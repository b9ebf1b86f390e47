//! The codecs that are priced beside ours, one file a family. No index is stored with them.
//!
//! Each takes lists that are not empty, in order of rising length. None stores pointers for skipping.

mod batched;
mod bit_vector;
mod bytewise;
mod clustered;
mod clustering;
mod elias_fano;
mod gap_codes;
mod interp;
mod optpfd;
mod packed_arithmetic;
mod partitioned;
mod simple;
mod trit_streams;

pub use trit_streams::Overrides;

use super::list_codec::ListCodec;

pub fn all(overrides: Overrides) -> Vec<Box<dyn ListCodec>> {
    vec![
        Box::new(trit_streams::Tca(overrides)),
        Box::new(trit_streams::Quatrit(overrides)),
        Box::new(trit_streams::Tc(overrides)),
        Box::new(batched::Batched(overrides)),
        Box::new(interp::INTERP),
        Box::new(interp::BLOCK_INTERP),
        Box::new(packed_arithmetic::PackedArithmetic),
        Box::new(elias_fano::ELIAS_FANO),
        Box::new(gap_codes::DELTA),
        Box::new(bytewise::Bitpacked),
        Box::new(bytewise::Vbyte),
        Box::new(partitioned::PEF),
        Box::new(clustered::ClusteredPef),
        Box::new(optpfd::OPTPFD),
        Box::new(simple::SIMPLE_8B),
        Box::new(gap_codes::GOLOMB),
        Box::new(gap_codes::GAMMA),
        Box::new(gap_codes::ZETA),
        Box::new(bit_vector::BitVector),
    ]
}
