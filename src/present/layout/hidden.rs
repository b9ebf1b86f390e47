//! Which text a mail client would not show, such as the teaser that a newsletter puts in the inbox's list.

use html5ever::local_name;
use scraper::Html;
use scraper::node::Element;

use crate::message::body::html::element::{attribute, starts_with, style_values};

/// Of an element's classes, only this many are looked up.
const MAX_CLASSES: usize = 32;

/// The classes that the page's style sheets hide on every screen.
#[derive(Default)]
pub struct HiddenClasses(pub foldhash::HashSet<String>);

impl HiddenClasses {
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

    /// Reads rules of the form `.name { display: none }`, outside `@media` blocks.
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
            let classes = std::mem::take(&mut selectors).split(',').filter_map(class_of);
            if depth == 1 && declarations.split(';').any(|one| starts_with(one, "display:none")) {
                self.0.extend(classes.map(str::to_owned));
            } else if depth > 0 && declarations.contains("display:") {
                // Some screen shows it after all.
                classes.for_each(|class| _ = self.0.remove(class));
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
        let classes = attribute(element, local_name!("class")).unwrap_or_default().split_ascii_whitespace();
        is("display", "none")
            || is("visibility", "hidden")
            || is_zero("opacity")
            || (is("overflow", "hidden") && ["max-height", "height", "max-width"].into_iter().any(is_zero))
            || attribute(element, local_name!("hidden")).is_some()
            || (value("display").is_none() && classes.take(MAX_CLASSES).any(|class| self.0.contains(class)))
    }
}

fn class_of(selector: &str) -> Option<&str> {
    let is_name = |name: &&str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
    selector.trim().strip_prefix('.').filter(is_name)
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
