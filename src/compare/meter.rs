//! Progress through work that is made of stages.

use crate::codec::Lists;

/// A stage reports about this many times, which is too seldom to disturb its timing.
const REPORTS: usize = 100;

/// Reports the share of the whole work that is done, for one stage of it.
#[derive(Clone, Copy)]
pub struct Meter<'a> {
    report: &'a (dyn Fn(f64) + Sync),
    start: f64,
    width: f64,
}

impl<'a> Meter<'a> {
    pub const SILENT: Self = Self::new(&|_| {});

    pub const fn new(report: &'a (dyn Fn(f64) + Sync)) -> Self {
        Self { report, start: 0.0, width: 1.0 }
    }

    /// The part of this stage between two fractions of it.
    pub fn stage(self, from: f64, to: f64) -> Self {
        Self { start: self.start + from * self.width, width: (to - from) * self.width, ..self }
    }

    pub fn report(self, done: usize, total: usize) {
        (self.report)(self.start + self.width * done as f64 / total.max(1) as f64);
    }

    /// Reports as the items are taken. Their costs add up to `total`.
    pub fn track<T>(
        self,
        items: impl IntoIterator<Item = T>,
        total: usize,
        cost: impl Fn(&T) -> usize,
    ) -> impl Iterator<Item = T> {
        let mut done = 0;
        let mut next_report = 0;
        items.into_iter().inspect(move |item| {
            if done >= next_report {
                self.report(done, total);
                next_report = done + total / REPORTS;
            }
            done += cost(item);
        })
    }

    pub fn lists(self, lists: &Lists) -> impl Iterator<Item = &[u32]> {
        self.track(lists.iter(), lists.postings(), |list| list.len())
    }

    pub fn lengths(self, lengths: Vec<usize>) -> impl Iterator<Item = usize> {
        let total = lengths.iter().sum();
        self.track(lengths, total, |&len| len)
    }
}
