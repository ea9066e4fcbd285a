//! The characters on a screen, and which of them an earlier `expect` has matched.

use super::needle::{Found, Needle, groups};

#[derive(Clone, Copy, PartialEq)]
struct Cell {
    character: char,
    matched: bool,
}

#[derive(Default)]
pub struct Page {
    rows: Vec<Vec<Cell>>,
}

impl Page {
    pub fn has_matches(&self) -> bool {
        self.rows.iter().flatten().any(|cell| cell.matched)
    }

    /// Columns and rows.
    pub fn size(&self) -> (usize, usize) {
        (self.rows.iter().map(Vec::len).max().unwrap_or(0), self.rows.len())
    }

    /// Takes the screen's present text. A character stays matched while it stays in place or scrolls up with the rest.
    pub fn update(&mut self, text: &str) {
        let row = |line: &str| line.chars().map(|character| Cell { character, matched: false }).collect();
        let mut rows: Vec<Vec<Cell>> = text.lines().map(row).collect();
        if self.has_matches() {
            let same = |(old, new): &(&Cell, &Cell)| old.character == new.character && old.character != ' ';
            let kept = |scroll: &usize| {
                self.rows[*scroll..].iter().zip(&rows).flat_map(|(old, new)| old.iter().zip(new)).filter(same).count()
            };
            let scroll = (0..self.rows.len()).rev().max_by_key(kept).unwrap_or(0);
            for (old, new) in self.rows[scroll..].iter().zip(&mut rows).flat_map(|(old, new)| old.iter().zip(new)) {
                new.matched = old.matched && old.character == new.character;
            }
        }
        self.rows = rows;
    }

    /// The topmost match with a character that is not yet matched. Its centre is in half cells.
    pub fn find(&mut self, needles: &[Needle]) -> Option<Found> {
        let (mut text, mut places): (String, Vec<(usize, usize)>) = Default::default();
        for (y, row) in self.rows.iter().enumerate() {
            for (x, character) in row.iter().map(|cell| cell.character).chain(['\n']).enumerate() {
                text.push(character);
                places.resize(text.len(), (x, y));
            }
        }
        let is_new =
            |&(x, y): &(usize, usize)| self.rows[y].get(x).is_some_and(|cell| !cell.matched && cell.character != ' ');
        let search = |(index, needle): (usize, &Needle)| {
            let captures = needle
                .regex()?
                .captures_iter(text.as_bytes())
                .find(|found| places[found.get_match().range()].iter().any(is_new))?;
            Some((captures.get_match().range(), Found { needle: index, groups: groups(&captures), centre: None }))
        };
        let (range, found) = needles.iter().enumerate().filter_map(search).min_by_key(|found| found.0.end)?;
        for &(x, y) in &places[range.clone()] {
            self.rows[y].get_mut(x).into_iter().for_each(|cell| cell.matched = true);
        }
        let (first, last) = (places[range.start], places[range.end - 1]);
        Some(Found { centre: Some(((first.0 + last.0 + 1) as i32, (first.1 + last.1 + 1) as i32)), ..found })
    }

    /// The rows that are not blank.
    pub fn lines(&self) -> Vec<String> {
        let line = |row: &Vec<Cell>| {
            row.iter().map(|cell| cell.character).filter(|c| !c.is_control()).collect::<String>().trim_end().to_owned()
        };
        self.rows.iter().map(line).filter(|line| !line.is_empty()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_old_prompt_does_not_match_again_even_after_scrolling() {
        let prompt = [Needle::text(b"C:>".to_vec()).unwrap()];
        let mut page = Page::default();
        page.update("banner\nhello \nC:>   \n");
        assert_eq!(page.find(&prompt).unwrap().centre, Some((3, 5)));
        page.update("hello \nC:>dir\nfile  \n");
        assert!(page.find(&prompt).is_none());
        page.update("C:>dir\nfile  \nC:>   \n");
        assert_eq!(page.find(&prompt).unwrap().centre, Some((3, 5)));
        assert!(page.find(&prompt).is_none());
        page.update("      \n      \n      \n");
        page.update("C:>dir\n      \n      \n");
        assert!(page.find(&prompt).is_some());
    }
}
