//! Which text a mail client would not show, such as the teaser that a newsletter puts in the inbox's list.

use html5ever::local_name;
use scraper::Html;
use scraper::node::Element;

use crate::message::body::html::element::{attribute, starts_with, style_values};

/// Of an element's classes, only this many are looked up.
const MAX_CLASSES: usize = 32;

/// Text that is moved this far to the left or up is off any screen.
const OFF_SCREEN: f32 = 999.0;

/// The selectors that the page's style sheets hide on every screen, such as `.teaser`, `p.teaser` and `#teaser`.
#[derive(Default)]
pub struct HiddenSelectors(pub foldhash::HashSet<String>);

impl HiddenSelectors {
    pub fn add_tree(&mut self, html: &Html) {
        for node in html.tree.nodes() {
            let is_for_all = |element: &Element| attribute(element, local_name!("media")).is_none();
            if node
                .value()
                .as_element()
                .is_some_and(|element| element.name() == "style" && is_for_all(element))
            {
                node.children()
                    .filter_map(|child| child.value().as_text())
                    .for_each(|css| self.add_sheet(css));
            }
        }
    }

    /// Reads rules of the form `selector { display: none }`, outside `@media` blocks.
    fn add_sheet(&mut self, css: &str) {
        let mut depth = 0_usize;
        let mut selectors = "";
        for piece in css.split_inclusive(['{', '}']) {
            if let Some(before) = piece.strip_suffix('{') {
                depth += 1;
                selectors =
                    before.rsplit("*/").next().unwrap_or_default().trim_start().trim_start_matches("<!--");
                continue;
            }
            let declarations: String = piece.split_whitespace().collect();
            let simple =
                std::mem::take(&mut selectors).split(',').map(str::trim).filter(|one| is_simple(one));
            if depth == 1 && declarations.split(';').any(|one| starts_with(one, "display:none")) {
                self.0.extend(simple.map(str::to_owned));
            } else if depth > 0 && declarations.contains("display:") {
                // Some screen shows it after all.
                simple.for_each(|selector| _ = self.0.remove(selector));
            }
            depth = depth.saturating_sub(1);
        }
    }

    /// Whether nothing inside the element can be seen.
    pub fn hides(&self, element: &Element) -> bool {
        if element.attrs.is_empty() {
            return false;
        }
        let value = |property| style_values(element, property).last();
        let is = |property, wanted| value(property).is_some_and(|value| starts_with(value, wanted));
        let is_zero = |property| value(property).and_then(number_in) == Some(0.0);
        let is_far_off = |property| {
            value(property)
                .and_then(|value| number_in(value.strip_prefix('-')?))
                .is_some_and(|by| by >= OFF_SCREEN)
        };
        is("display", "none")
            || ["left", "top", "text-indent"].into_iter().any(is_far_off)
            || is("visibility", "hidden")
            || is_zero("opacity")
            || (is("overflow", "hidden") && ["max-height", "height", "max-width"].into_iter().any(is_zero))
            || attribute(element, local_name!("hidden")).is_some()
            || (value("display").is_none() && !self.0.is_empty() && self.selects(element))
    }

    fn selects(&self, element: &Element) -> bool {
        let classes = attribute(element, local_name!("class")).unwrap_or_default().split_ascii_whitespace();
        let id = attribute(element, local_name!("id")).map(|id| ('#', id));
        classes.take(MAX_CLASSES).map(|class| ('.', class)).chain(id).any(|(mark, name)| {
            ["", element.name()].iter().any(|tag| self.0.contains(&format!("{tag}{mark}{name}")))
        })
    }
}

/// One class or id, with or without a tag.
fn is_simple(selector: &str) -> bool {
    let is_name = |name: &str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
    selector
        .split_once(['.', '#'])
        .is_some_and(|(tag, name)| is_name(tag) && is_name(name) && !name.is_empty())
}

/// Whether the element makes its text too small to read, if it sets a size. Layouts set a size of 0 around
/// their columns and another inside, so this does not hide all that is in the element.
pub fn is_tiny(element: &Element) -> Option<bool> {
    let Some(size) = style_values(element, "font-size").last() else {
        let may_be_sized = element.name() == "font" || attribute(element, local_name!("class")).is_some();
        return may_be_sized.then_some(false);
    };
    let is_absolute = size.contains("px") || size.contains("pt");
    Some(number_in(size).is_some_and(|number| number == 0.0 || (is_absolute && number <= 1.0)))
}

/// The number that a CSS length starts with.
fn number_in(value: &str) -> Option<f32> {
    value.split(|c: char| !c.is_ascii_digit() && c != '.').next()?.parse().ok()
}
