//! What the matchers look for, and what they find.

use std::rc::Rc;

use regex::bytes::{Captures, Regex};

use super::sprite::Sprite;

/// What is looked for.
pub enum Needle {
    Text(Vec<u8>, Regex),
    Regex(Regex),
    Image(Rc<Sprite>),
}

impl Needle {
    pub fn text(bytes: Vec<u8>) -> Result<Needle, String> {
        let pattern: String = bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect();
        let regex = Regex::new(&format!("(?-u){pattern}")).map_err(|_| "this text is too long to look for")?;
        Ok(Needle::Text(bytes, regex))
    }

    pub(super) fn regex(&self) -> Option<&Regex> {
        match self {
            Needle::Text(_, regex) | Needle::Regex(regex) => Some(regex),
            Needle::Image(_) => None,
        }
    }
}

/// A match.
#[derive(Default)]
pub struct Found {
    /// Which of the needles matched.
    pub needle: usize,
    /// The whole text, then each group of a regular expression.
    pub groups: Vec<Vec<u8>>,
    /// On a screen, the pixel in its middle.
    pub centre: Option<(i32, i32)>,
}

pub(super) fn groups(captures: &Captures<'_>) -> Vec<Vec<u8>> {
    captures.iter().map(|group| group.map(|group| group.as_bytes().to_vec()).unwrap_or_default()).collect()
}
