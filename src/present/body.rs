//! Chooses the parts of a body that a reader is shown: the alternative that holds the match, and never a stub
//! alone.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::layout::{LayoutOptions, StyledText, lay_out};
use super::links::LinkList;
use super::snippet::Highlighter;
use crate::message::body::html::HtmlPart;
use crate::message::{Link, Message};
use crate::schema::Field;

/// In bytes. A plain part that speaks of HTML and is longer than this has more to say.
const MAX_APOLOGY_LEN: usize = 600;
/// This much of two alternatives is compared, in bytes.
const COMPARED_LEN: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PartKind {
    Plain,
    Html,
}

/// A body part, with the numbers of the query's terms that it holds.
pub struct ChosenPart<'m> {
    pub text: &'m str,
    pub html: Option<&'m HtmlPart<'m>>,
    terms: BTreeSet<usize>,
    is_shown: bool,
}

pub struct Body {
    pub parts: Vec<StyledText>,
    /// Those of the parts that are shown come first.
    pub links: LinkList,
    /// The kind of alternative that the message has and that is not shown.
    pub other_kind: Option<PartKind>,
}

impl Body {
    pub fn new(
        message: &Message<'_>,
        highlighter: &Highlighter<'_>,
        wanted: Option<PartKind>,
        options: LayoutOptions,
    ) -> Self {
        let (chosen, other_kind) = choose_parts(message, highlighter, wanted);
        let mut links = LinkList::default();
        let mut parts = Vec::new();
        for part in chosen {
            parts.push(match part.html {
                Some(html) => html_text(html, highlighter, options, &mut links),
                None => {
                    let text = part.text.trim_start_matches(['\r', '\n']).trim_end().to_owned();
                    StyledText { text, styles: Vec::new() }
                }
            });
        }
        for link in message.parts.iter().flat_map(|part| &part.html).flat_map(|html| &html.links) {
            links.add(&link.text, link.target.clone());
        }
        parts.retain(|part| !part.text.is_empty());
        Self { parts, links, other_kind }
    }
}

/// Hidden text is shown only if it has a term that the rest lacks.
fn html_text(
    html: &HtmlPart<'_>,
    highlighter: &Highlighter<'_>,
    options: LayoutOptions,
    links: &mut LinkList,
) -> StyledText {
    let first_link = links.links.len();
    let layout = lay_out(&html.source, options, false, links);
    let hidden_terms = terms_in(highlighter, &layout.hidden, &[]);
    let visible_terms =
        || terms_in(highlighter, &layout.visible.without_markup(), &links.links[first_link..]);
    if hidden_terms.is_empty() || hidden_terms.is_subset(&visible_terms()) {
        return layout.visible;
    }
    lay_out(&html.source, options, true, links).visible
}

fn terms_in(highlighter: &Highlighter<'_>, text: &str, links: &[Link]) -> BTreeSet<usize> {
    let in_links = links.iter().flat_map(|link| highlighter.highlights(Field::Link, &link.target));
    highlighter.highlights(Field::Body, text).into_iter().chain(in_links).map(|(_, term)| term).collect()
}

/// Gives the parts in order, and the kind of alternative that is left out, if one is.
pub fn choose_parts<'m>(
    message: &'m Message<'m>,
    highlighter: &Highlighter<'_>,
    wanted: Option<PartKind>,
) -> (Vec<ChosenPart<'m>>, Option<PartKind>) {
    if message.parts.is_empty() {
        let as_part = |text| ChosenPart { text, html: None, terms: BTreeSet::new(), is_shown: true };
        return (message.readable_parts().map(as_part).collect(), None);
    }
    let has_choice = message.parts.len() > 1;
    let mut parts = Vec::new();
    let mut groups: std::collections::BTreeMap<usize, Vec<(usize, usize)>> = Default::default();
    for (position, part) in message.parts.iter().enumerate() {
        let text = &message.texts[part.text];
        let links = part.html.as_ref().map_or(&[][..], |html| &html.links);
        let terms = if has_choice { terms_in(highlighter, &text.text, links) } else { BTreeSet::new() };
        let is_shown = !text.is_alternate || !has_choice;
        // Only the text of inline PGP has been decrypted, and not its HTML.
        let html = part
            .html
            .as_ref()
            .filter(|html| !(message.was_decrypted && html.source.contains("BEGIN PGP MESSAGE")));
        parts.push(ChosenPart { text: &text.text, html, terms, is_shown });
        if let Some((group, choice)) = part.alternative {
            groups.entry(group).or_default().push((choice, position));
        }
    }
    let mut other_kind = None;
    for members in groups.values() {
        let alternatives: Vec<Alternative> =
            members.chunk_by(|a, b| a.0 == b.0).map(|members| Alternative::of(members, &parts)).collect();
        // A group that has nothing shown lies inside another's alternative.
        if members.iter().any(|&(_, position)| parts[position].is_shown)
            && let Some(best) = best_of(&alternatives, wanted)
        {
            members.iter().for_each(|&(choice, position)| parts[position].is_shown = choice == best.choice);
            other_kind =
                other_kind.or(alternatives.iter().map(|one| one.kind).find(|&kind| kind != best.kind));
        }
    }
    if wanted.is_none() {
        let shown = parts.iter().filter(|part| part.is_shown);
        let mut found: BTreeSet<usize> = shown.flat_map(|part| part.terms.iter().copied()).collect();
        for part in &mut parts {
            part.is_shown |= !part.terms.is_subset(&found);
            found.extend(&part.terms);
        }
    }
    parts.retain(|part| part.is_shown);
    (parts, other_kind)
}

struct Alternative {
    choice: usize,
    kind: PartKind,
    terms: usize,
    len: usize,
    words: foldhash::HashSet<String>,
}

impl Alternative {
    /// `members` are the choice and the position of each of its parts.
    fn of(members: &[(usize, usize)], parts: &[ChosenPart<'_>]) -> Self {
        let own = || members.iter().map(|&(_, position)| &parts[position]);
        let starts = own().map(|part| &part.text[..part.text.floor_char_boundary(COMPARED_LEN)]);
        let words = starts.flat_map(|text| text.split(|c: char| !c.is_alphanumeric()));
        Self {
            choice: members[0].0,
            kind: if own().any(|part| part.html.is_some()) { PartKind::Html } else { PartKind::Plain },
            terms: own().flat_map(|part| &part.terms).collect::<BTreeSet<_>>().len(),
            len: own().map(|part| part.text.trim().len()).sum(),
            words: words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect(),
        }
    }

    /// A stub lacks most of the real text's words, and is shorter or only apologises for the HTML.
    fn is_stub_for(&self, other: &Self) -> bool {
        let is_apology = |one: &Self| {
            one.kind == PartKind::Plain && one.len <= MAX_APOLOGY_LEN && one.words.contains("html")
        };
        2 * self.words.intersection(&other.words).count() < other.words.len()
            && (is_apology(self) || (self.len < other.len && (self.words.is_empty() || !is_apology(other))))
    }
}

fn best_of(alternatives: &[Alternative], wanted: Option<PartKind>) -> Option<&Alternative> {
    const MAX_COMPARED: usize = 8;
    alternatives.iter().min_by_key(|one| {
        let is_stub = alternatives.iter().take(MAX_COMPARED).any(|other| one.is_stub_for(other));
        (Some(one.kind) != wanted, one.words.is_empty(), is_stub, Reverse(one.terms))
    })
}
