//! Conversations: the messages that References and In-Reply-To connect, through missing ones too.
//!
//! They are worked out from the live messages' links when a query asks, so no update can leave them stale.

use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};

use crate::error::Result;
use crate::lazy::cached;
use crate::message::id_hash;
use crate::store::snapshot::{MessageKey, Snapshot};

/// A thread is known by the lowest hash in it.
#[derive(Default)]
pub struct Threads {
    /// Only for hashes that are linked to a lower one.
    lowest: HashMap<u64, u64>,
}

#[derive(Default)]
pub struct LazyThreads(OnceLock<Threads>);

impl LazyThreads {
    pub fn get(&self, snapshot: &Snapshot) -> Result<&Threads> {
        cached(&self.0, || Threads::new(snapshot))
    }
}

pub fn thread_name(thread: u64) -> String {
    format!("{thread:012x}")
}

/// A message in a conversation.
pub struct Post {
    pub key: MessageKey,
    /// How many replies deep.
    pub depth: usize,
}

struct Member {
    key: MessageKey,
    /// The date, and then the digest.
    order: u64,
    id: u64,
    references: Vec<u64>,
}

impl Threads {
    fn new(snapshot: &Snapshot) -> Result<Self> {
        let mut threads = Self::default();
        for segment in &snapshot.segments {
            let live = segment.locations.live()?;
            segment.table().links(&segment.file, |row, id, references| {
                for &reference in references.iter().filter(|_| live[row as usize]) {
                    let a = threads.shorten(id);
                    let b = threads.shorten(reference);
                    if a != b {
                        threads.lowest.insert(a.max(b), a.min(b));
                    }
                }
            })?;
        }
        threads.lowest.keys().copied().collect::<Vec<_>>().into_iter().for_each(|id| _ = threads.shorten(id));
        Ok(threads)
    }

    pub fn of(&self, mut id: u64) -> u64 {
        while let Some(&lower) = self.lowest.get(&id) {
            id = lower;
        }
        id
    }

    fn shorten(&mut self, mut id: u64) -> u64 {
        let thread = self.of(id);
        while let Some(lower) = self.lowest.get_mut(&id) {
            id = std::mem::replace(lower, thread);
        }
        thread
    }

    /// The threads that `name` can mean: as a Message-ID, and as a name from JSON output.
    pub fn named(&self, name: &str) -> Vec<u64> {
        let as_name = u64::from_str_radix(name, 16).ok().filter(|&thread| thread_name(thread) == name);
        as_name.into_iter().chain([id_hash(name)]).map(|id| self.of(id)).collect()
    }

    pub fn of_message(&self, snapshot: &Snapshot, key: MessageKey) -> Result<u64> {
        let segment = snapshot.segment_of(key);
        Ok(self.of(segment.file.number(&segment.table().id_hashes, key.row)?))
    }

    /// The whole of each thread in turn, with every reply after its parent and siblings oldest first.
    pub fn conversations(&self, snapshot: &Snapshot, wanted: &[u64]) -> Result<Vec<Post>> {
        let mut members: HashMap<u64, Vec<Member>> =
            wanted.iter().map(|&thread| (thread, Vec::new())).collect();
        for (index, segment) in snapshot.segments.iter().enumerate() {
            let table = segment.table();
            let mut links = HashMap::default();
            table.links(&segment.file, |row, id, references| {
                if members.contains_key(&self.of(id)) {
                    links.insert(row, references.to_vec());
                }
            })?;
            let ids = segment.file.numbers(&table.id_hashes, segment.rows() as usize)?;
            for row in segment.locations.live()?.ones().map(|row| row as u32) {
                let id = ids.get(row)?;
                if let Some(thread) = members.get_mut(&self.of(id)) {
                    let by_date = segment.file.number(&table.dates, row)? << 32
                        | segment.file.number(&table.digests, row)?;
                    thread.push(Member {
                        key: MessageKey { segment: index as u32, row },
                        order: by_date,
                        id,
                        references: links.remove(&row).unwrap_or_default(),
                    });
                }
            }
        }
        Ok(wanted.iter().filter_map(|thread| members.remove(thread)).flat_map(nest).collect())
    }
}

fn nest(mut members: Vec<Member>) -> Vec<Post> {
    members.sort_by_key(|member| member.order);
    let positions: HashMap<u64, usize> =
        members.iter().enumerate().rev().map(|(at, member)| (member.id, at)).collect();
    let mut replies = vec![Vec::new(); members.len()];
    let mut roots = Vec::new();
    for (at, member) in members.iter().enumerate() {
        match member.references.iter().rev().find_map(|id| positions.get(id).filter(|&&parent| parent != at))
        {
            Some(&parent) => replies[parent].push(at),
            None => roots.push(at),
        }
    }
    // Messages that refer to each other in a ring have no root, so every message gets a turn as one.
    let mut pending: Vec<(usize, usize)> =
        roots.into_iter().chain(0..members.len()).rev().map(|at| (at, 1)).collect();
    let mut posts = Vec::new();
    let mut placed = HashSet::default();
    while let Some((at, depth)) = pending.pop() {
        if placed.insert(at) {
            // Later roots hang under the first, so that a conversation has one head.
            let depth = if posts.is_empty() { 0 } else { depth };
            posts.push(Post { key: members[at].key, depth });
            pending.extend(replies[at].iter().rev().map(|&reply| (reply, depth + 1)));
        }
    }
    posts
}
