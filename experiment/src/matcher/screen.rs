//! Looks for text and images on a monitor.

use std::rc::Rc;

use faum_kernel::{Frame, Screen};

use super::font::Glyphs;
use super::needle::{Found, Needle};
use super::page::Page;

pub struct ScreenWatch {
    pub screen: Rc<dyn Screen>,
    page: Page,
    /// What the present needles are known not to be in.
    searched_text: Option<String>,
    searched_frame: Option<Frame>,
    /// Text off the grid that has matched, with its place.
    matched: Vec<(String, (i32, i32))>,
}

impl ScreenWatch {
    pub fn new(screen: Rc<dyn Screen>) -> ScreenWatch {
        ScreenWatch { screen, page: Page::default(), searched_text: None, searched_frame: None, matched: Vec::new() }
    }

    /// Starts a search for other needles.
    pub fn rewind(&mut self) {
        (self.searched_text, self.searched_frame) = (None, None);
    }

    /// Notices matched text that scrolls or goes away while nothing is looked for. Says whether any is left to follow.
    pub fn follow(&mut self) -> bool {
        let text = self.page.has_matches().then(|| self.screen.text()).flatten();
        text.inspect(|text| self.page.update(text)).is_some()
    }

    pub fn lines(&self) -> Vec<String> {
        self.page.lines()
    }

    /// `font` is for graphics modes, in place of the monitor's own.
    pub fn find(&mut self, needles: &[Needle], font: Option<&Glyphs>) -> Option<Found> {
        let text = self.screen.text();
        if let Some(text) = text.as_ref().filter(|_| text != self.searched_text) {
            self.searched_text = Some(text.clone());
            self.page.update(text);
            if let Some(found) = self.page.find(needles) {
                let (frame, (columns, rows)) = (self.screen.frame(), self.page.size());
                return Some(in_pixels(
                    found,
                    (frame.width as usize / columns.max(1), frame.height as usize / rows.max(1)),
                ));
            }
        }
        let (images, texts): (Vec<&Needle>, Vec<&Needle>) = needles.iter().partition(|needle| needle.regex().is_none());
        if text.is_some() && images.is_empty() {
            return None;
        }
        let frame = Some(self.screen.frame()).filter(|frame| Some(frame) != self.searched_frame.as_ref())?;
        let image = needles.iter().enumerate().find_map(|(index, needle)| {
            let Needle::Image(sprite) = needle else { return None };
            Some(Found { needle: index, groups: Vec::new(), centre: Some(sprite.centre(sprite.find(&frame)?)) })
        });
        let found =
            image.or_else(|| (text.is_none() && !texts.is_empty()).then(|| self.find_drawn(needles, font, &frame))?);
        self.searched_frame = Some(frame);
        found
    }

    fn find_drawn(&mut self, needles: &[Needle], font: Option<&Glyphs>, frame: &Frame) -> Option<Found> {
        let own = if font.is_none() { self.screen.font().and_then(Glyphs::new) } else { None };
        let glyphs = font.or(own.as_ref())?;
        self.searched_text = None;
        self.page.update(&glyphs.read(frame));
        if let Some(found) = self.page.find(needles) {
            return Some(in_pixels(found, glyphs.cell_size()));
        }
        needles.iter().enumerate().find_map(|(index, needle)| {
            let Needle::Text(bytes, _) = needle else { return None };
            let text = String::from_utf8_lossy(bytes).into_owned();
            let places = glyphs.search(frame, &text);
            self.matched.retain(|(old, place)| *old != text || places.contains(place));
            let place = places.into_iter().find(|&place| !self.matched.contains(&(text.clone(), place)))?;
            self.matched.push((text, place));
            Some(Found { needle: index, groups: vec![bytes.clone()], centre: Some(place) })
        })
    }
}

fn in_pixels(found: Found, (width, height): (usize, usize)) -> Found {
    Found { centre: found.centre.map(|(x, y)| (x * width as i32 / 2, y * height as i32 / 2)), ..found }
}
