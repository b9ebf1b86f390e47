//! Groups similar lists by bisecting k-means, on the cosine of their documents.
//!
//! As in tf-idf, a document counts for less the more lists it is in.

use crate::codec::Lists;
use crate::compare::meter::Meter;
use crate::compare::renumber::compacted;

/// Shorter lists could not save the bits that name their cluster.
const MIN_LIST_LEN: usize = 16;
const MAX_CLUSTER: usize = 32;
const ROUNDS: usize = 3;

struct ClusteredList<'a> {
    number: usize,
    ids: &'a [u32],
    /// The factor that normalises its vector.
    scale: f32,
    /// How much nearer it is to the second centre than to the first.
    leaning: f32,
}

/// The two centres of a split, which are all zeros between splits.
struct Centres {
    /// By id: the square of the document's weight.
    weights: Vec<f32>,
    sums: Vec<[f32; 2]>,
}

/// Gives the numbers of each cluster's lists.
pub fn cluster(lists: &Lists, meter: Meter<'_>) -> Vec<Vec<usize>> {
    let lists = compacted(lists);
    let mut members = Vec::new();
    let mut weights = vec![0.0_f32; lists.universe() as usize + 1];
    for (number, ids) in lists.iter().enumerate() {
        if ids.len() >= MIN_LIST_LEN {
            members.push(ClusteredList { number, ids, scale: 0.0, leaning: 0.0 });
            for &id in ids {
                weights[id as usize] += 1.0;
            }
        }
    }
    let total = members.len();
    for weight in &mut weights {
        *weight = (1.0 + total as f32 / weight.max(1.0)).ln().powi(2);
    }
    for member in &mut members {
        member.scale = member.ids.iter().map(|&id| weights[id as usize]).sum::<f32>().sqrt().recip();
    }
    let mut centres = Centres { sums: vec![[0.0; 2]; weights.len()], weights };
    let mut random = fastrand::Rng::with_seed(0);
    let mut clusters = Vec::new();
    let mut done = 0;
    let mut waiting = vec![members.as_mut_slice()];
    while let Some(group) = waiting.pop() {
        if group.len() > MAX_CLUSTER {
            let cut = centres.split(group, &mut random);
            waiting.extend(<[_; 2]>::from(group.split_at_mut(cut)));
        } else if !group.is_empty() {
            clusters.push(group.iter().map(|member| member.number).collect());
            done += group.len();
            meter.report(done, total);
        }
    }
    clusters
}

impl Centres {
    /// Puts one side's members first, and counts them.
    fn split(&mut self, group: &mut [ClusteredList<'_>], random: &mut fastrand::Rng) -> usize {
        random.shuffle(group);
        // The first round has single lists as its centres.
        let mut sides = [0..1, 1..2];
        for _ in 0..ROUNDS {
            let lengths = [0, 1].map(|side| self.add(&group[sides[side].clone()], side));
            for member in group.iter_mut() {
                let [first, second] = self.products(member);
                member.leaning = second / lengths[1] - first / lengths[0];
            }
            for member in &group[..sides[1].end] {
                for &id in member.ids {
                    self.sums[id as usize] = [0.0; 2];
                }
            }
            group.sort_by(|a, b| a.leaning.total_cmp(&b.leaning));
            // No side gets under a quarter, which bounds the depth and so the time.
            let quarter = group.len() / 4;
            let cut = group.partition_point(|member| member.leaning < 0.0).clamp(quarter, 3 * quarter);
            sides = [0..cut, cut..group.len()];
        }
        sides[0].end
    }

    /// Makes a centre of these members, and gives its length.
    fn add(&mut self, members: &[ClusteredList<'_>], side: usize) -> f32 {
        let mut square = 0.0_f64;
        for member in members {
            for &id in member.ids {
                let sum = &mut self.sums[id as usize][side];
                square += f64::from(self.weights[id as usize] * member.scale * (2.0 * *sum + member.scale));
                *sum += member.scale;
            }
        }
        square.sqrt() as f32
    }

    /// The member's dot product with each centre.
    fn products(&self, member: &ClusteredList<'_>) -> [f32; 2] {
        let mut products = [0.0; 2];
        for &id in member.ids {
            let (weight, [first, second]) = (self.weights[id as usize], self.sums[id as usize]);
            products = [products[0] + weight * first, products[1] + weight * second];
        }
        products.map(|product| product * member.scale)
    }
}
