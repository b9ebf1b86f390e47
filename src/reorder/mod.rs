//! Orders documents so that similar ones are neighbours, which makes the gaps in their lists small.
//!
//! All scores are integers and all work is split at fixed points, so the order is the same for any number of
//! threads.

mod bisect;
mod chain;
mod term_set;

pub use term_set::{PackedSets, TermSet};

use serde::Deserialize;

/// How much work goes into the order of the documents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Order {
    /// By date: the quickest to build
    Date,
    /// Recursive graph bisection
    Bisection,
    /// Bisection, then each document followed by its nearest: the smallest
    #[default]
    Chained,
}

/// Improves `order`, which lists indexes of `documents` by date. Term `t` is in `frequencies[t]` documents,
/// and terms are numbered from the most frequent.
pub fn reorder(order: &mut [u32], documents: &[TermSet], frequencies: &[u32], method: Order) {
    if method != Order::Date {
        bisect::bisect(order, documents, frequencies);
    }
    if method == Order::Chained {
        chain::chain(order, documents, frequencies);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn log_gap_cost(order: &[u32], documents: &[TermSet]) -> f64 {
        let mut last = [0; 400];
        let mut cost = 0.0;
        for (position, &document) in order.iter().enumerate() {
            documents[document as usize].for_each(|term| {
                cost += ((position + 1 - last[term as usize]) as f64).log2();
                last[term as usize] = position + 1;
            });
        }
        cost
    }

    #[test]
    fn each_stage_permutes_and_shrinks_the_gaps() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut frequencies = vec![0; 400];
        let documents: Vec<_> = (0..2000)
            .map(|_| {
                let topic = random.u32(0..20) * 20;
                let terms: Vec<_> = (topic..topic + 20).filter(|_| random.bool()).collect();
                terms.iter().for_each(|&term| frequencies[term as usize] += 1);
                TermSet::new(&terms)
            })
            .collect();
        let costs = [Order::Date, Order::Bisection, Order::Chained].map(|method| {
            let mut order: Vec<u32> = (0..2000).collect();
            reorder(&mut order, &documents, &frequencies, method);
            let cost = log_gap_cost(&order, &documents);
            order.sort_unstable();
            assert!(order.into_iter().eq(0..2000));
            cost
        });
        assert!(costs[1] < costs[0] / 2.0 && costs[2] < costs[1], "{costs:?}");
    }
}
