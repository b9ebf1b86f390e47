//! The compression of the index, for any rising lists of integers.
//!
//! [`encode`] packs many lists together, and a [`Reader`] unpacks one without the rest.
//!
//! ```
//! use mailidx::postings::{Codec, Reader, encode};
//!
//! let lists = [vec![1, 6, 7, 9, 10, 12], vec![], (0..100_000).step_by(3).collect()];
//! let bytes = encode(&lists, Codec::Primed)?;
//! assert!(bytes.len() < 10_000);
//!
//! let reader = Reader::new(&bytes)?;
//! assert_eq!(reader.len(), 3);
//! assert_eq!(reader.get(0)?, [1, 6, 7, 9, 10, 12]);
//! # Ok::<(), mailidx::Error>(())
//! ```
//!
//! # The method
//!
//! A list is stored as its gaps. Counting from −1, the first list above has the gaps 2, 5, 1, 2, 1, 2. An
//! arithmetic coder spends −log₂ p bits on a choice that had the probability p, so the better the next gap is
//! predicted, the less it costs. The two codecs differ in how they predict.
//!
//! [`Codec::Tca`] is Barsamian and Chailloux's contextual arithmetic trits. It writes each gap in binary without
//! the leading 1, and ends it with a 2:
//!
//! | Gap | 2 | 5 | 1 | 2 | 1 | 2 |
//! |---|---|---|---|---|---|---|
//! | Binary | `10` | `101` | `1` | `10` | `1` | `10` |
//! | Trits | `02` | `012` | `2` | `02` | `2` | `02` |
//!
//! Many recent 2s mean short recent gaps, after which more short ones are likely. So each trit is predicted
//! from where the recent 2s were, by counts that adapt as the lists go by.
//!
//! [`Codec::Primed`] fits a model to all the lists first, and stores it. For each gap it asks whether it is 1,
//! and if not, how far it jumps. The list above is: start at 1, jump 5, step, jump 2, step, jump 2. Both
//! answers are predicted from the list's density and its recent gaps. Where it pays, the model also has a
//! byte for each integer, which says how many lists step or jump to it. A list that is exactly the union of a
//! few others only names those.
//!
//! # Which to choose
//!
//! `Primed` is smaller once there are some tens of thousands of integers to pay for its model. It is also
//! quicker to read from: [`Reader::get`] decodes about 1,000 integers besides the list's own, where `Tca` decodes
//! up to 32,768. Both gain when integers that occur in the same lists are close together, so number your items
//! with similar ones side by side.
//!
//! # Stored bytes
//!
//! The bytes carry a format version and checksums, and are the same on every platform. Every later release
//! reads them.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use crate::codec::Codec;
use crate::codec::Lists;
use crate::error::{Error, Result};
use crate::store::file::{FileWriter, IndexFile};
use crate::store::postings::{self, ModelCache, Postings, PostingsLayout};

/// Tells these bytes from the files of an index, which have the same frame.
const TAG: [u8; 5] = *b"lists";
/// What errors call the bytes, where they would name a file.
const NAME: &str = "the encoded data";

#[derive(Serialize, Deserialize)]
struct Contents {
    tag: [u8; 5],
    layout: PostingsLayout,
    /// The codecs count from 1, which leaves no room for `u32::MAX`. These lists end with it.
    ending_in_max: Vec<u32>,
}

/// Compresses the lists, on all cores. Each must rise strictly, and may be empty.
///
/// A list that does not rise is an [`Error::Invalid`] that names it.
///
/// ```
/// use mailidx::postings::{Codec, encode};
///
/// let error = encode([[1, 2, 3], [4, 6, 6]], Codec::Tca).unwrap_err();
/// assert_eq!(error.to_string(), "list 1 does not rise: 6 follows 6");
/// ```
pub fn encode(lists: impl IntoIterator<Item = impl AsRef<[u32]>>, codec: Codec) -> Result<Vec<u8>> {
    let mut ids = Vec::new();
    let mut bounds = vec![0];
    let mut ending_in_max = Vec::new();
    for (index, list) in lists.into_iter().enumerate() {
        let list = list.as_ref();
        if index >= u32::MAX as usize {
            return Err(Error::Invalid(format!("there are more than {} lists", u32::MAX)));
        }
        if let Some([before, after]) = list.array_windows().find(|[before, after]| before >= after) {
            return Err(Error::Invalid(format!("list {index} does not rise: {after} follows {before}")));
        }
        if list.last() == Some(&u32::MAX) {
            ending_in_max.push(index as u32);
        }
        ids.extend(list.iter().filter_map(|id| id.checked_add(1)));
        bounds.push(ids.len());
    }
    let universe = ids.iter().copied().max().unwrap_or(1);
    let mut file = FileWriter::new();
    let layout = postings::write(&mut file, &Lists::from_parts(universe, ids, bounds), codec);
    Ok(file.finish(&Contents { tag: TAG, layout, ending_in_max }))
}

/// Reads what [`encode`] wrote. Threads can share one.
pub struct Reader {
    file: IndexFile,
    contents: Contents,
    models: Arc<ModelCache>,
}

impl Reader {
    /// Copies the bytes and verifies their checksums. No list is decoded yet.
    ///
    /// Bytes that were cut or changed give [`Error::Damaged`], and those of a later release
    /// [`Error::NewerFormat`].
    ///
    /// ```
    /// use mailidx::postings::{Codec, Reader, encode};
    ///
    /// let bytes = encode([[1, 2, 3]], Codec::Tca)?;
    /// assert!(Reader::new(&bytes[..bytes.len() - 1]).is_err());
    /// # Ok::<(), mailidx::Error>(())
    /// ```
    pub fn new(bytes: &[u8]) -> Result<Self> {
        let (file, contents): (_, Contents) = IndexFile::from_bytes(Path::new(NAME), bytes.to_vec())?;
        if contents.tag != TAG {
            return Err(file.damaged("it holds no lists"));
        }
        file.verify_all()?;
        Ok(Self { file, contents, models: Arc::default() })
    }

    /// The number of lists.
    pub fn len(&self) -> usize {
        self.contents.layout.lists as usize
    }

    /// Whether there are no lists.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The list at `index`, counting from 0. An index past the last is an [`Error::Invalid`].
    ///
    /// ```
    /// use mailidx::postings::{Codec, Reader, encode};
    ///
    /// let reader = Reader::new(&encode([[0, 7], [3, u32::MAX]], Codec::Primed)?)?;
    /// assert_eq!(reader.get(1)?, [3, u32::MAX]);
    /// assert!(reader.get(2).is_err());
    /// # Ok::<(), mailidx::Error>(())
    /// ```
    pub fn get(&self, index: usize) -> Result<Vec<u32>> {
        if index >= self.len() {
            return Err(Error::Invalid(format!("there is no list {index} among {} lists", self.len())));
        }
        let number = index as u32;
        let postings = Postings::with_models(&self.file, &self.contents.layout, Arc::clone(&self.models));
        let parts = postings.locate(vec![number])?;
        let mut list = Vec::new();
        postings.decode(&parts, |_, ids| {
            list.extend(ids.iter().map(|id| id - 1));
            Ok(())
        })?;
        if parts.len() > 1 {
            list.sort_unstable();
        }
        if self.contents.ending_in_max.binary_search(&number).is_ok() {
            list.push(u32::MAX);
        }
        if !list.is_sorted_by(|before, after| before < after) {
            return Err(self.file.damaged("the parts of a list overlap"));
        }
        Ok(list)
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Reader").field("len", &self.len()).finish_non_exhaustive()
    }
}
