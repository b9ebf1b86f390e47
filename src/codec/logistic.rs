//! From log-odds, in sixteenths, to a probability.

use super::range::PROBABILITY_BITS;

pub const ONE: i32 = 1 << PROBABILITY_BITS;
/// Log-odds wrap around at this many sixteenths either way, which no trained model reaches.
const LOGIT_LIMIT: usize = 512;

/// The logistic function, by repeated fixed-point multiplication so that every platform has the same table.
static SQUASH: [u16; 2 * LOGIT_LIMIT] = {
    const EXP_MINUS_SIXTEENTH: u128 = 4_034_748_382;
    let mut table = [1; 2 * LOGIT_LIMIT];
    let mut odds_against: u128 = 1 << 32;
    let mut step = 0;
    while step < LOGIT_LIMIT {
        let exact = (((ONE as u128) << 32) / ((1 << 32) + odds_against)) as i32;
        let probability = if exact < ONE { exact } else { ONE - 1 };
        table[LOGIT_LIMIT + step] = probability as u16;
        table[LOGIT_LIMIT - step] = (ONE - probability) as u16;
        odds_against = (odds_against * EXP_MINUS_SIXTEENTH) >> 32;
        step += 1;
    }
    table
};

#[inline(always)]
pub fn squash(logit: i32) -> i32 {
    SQUASH[(logit as usize).wrapping_add(LOGIT_LIMIT) % SQUASH.len()].into()
}
