//! What a search has to say beside its results: why there are none, and what was left out.

use super::search::Search;
use crate::build::staleness::mail_has_changed;
use crate::error::Result;
use crate::search::suggest::suggest;

impl Search<'_> {
    /// What the user should hear whatever was found, as lines.
    pub fn remarks(&self) -> Result<Vec<String>> {
        Ok(self.matches.query.hints.clone())
    }

    /// Why there may be no matches, as lines.
    pub fn reasons_for_none(&self) -> Result<Vec<String>> {
        let snapshot = &self.index.snapshot;
        let mut reasons = Vec::new();
        if snapshot.manifest.recipe.is_release_1() {
            reasons
                .push("the index is from an earlier release; `mailidx build` finds more in the mail".into());
        } else if mail_has_changed(&snapshot.manifest, &snapshot.dir, snapshot.looked_at()) {
            reasons.push("the mail has changed since the last build; run `mailidx build`".into());
        }
        Ok(reasons)
    }

    /// A query with a nearby word that finds something. Unless `thorough`, a large index is searched only for
    /// words that start like the typed one.
    pub fn suggestion(&self, thorough: bool) -> Result<Option<String>> {
        let context = || self.index.context(self.matches.context.reader.cancel.clone());
        suggest(&context, self.matches.query, thorough)
    }
}
