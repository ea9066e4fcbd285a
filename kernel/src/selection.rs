//! Which signals a waveform or a trace holds.

/// Path patterns. `*` stands for any part of one name and `**` for any part of a path. A pattern that matches a
/// scope matches all in it. One that starts with `!` leaves out what it matches, and the last match decides.
#[derive(Default)]
pub struct Selection(Vec<String>);

impl Selection {
    pub fn add(&mut self, pattern: &str) {
        self.0.push(pattern.to_owned());
    }

    pub fn holds(&self, path: &str) -> bool {
        let verdict = |pattern: &String| match pattern.strip_prefix('!') {
            Some(pattern) => matches(pattern, path).then_some(false),
            None => matches(pattern, path).then_some(true),
        };
        self.0.iter().rev().find_map(verdict).unwrap_or(self.0.first().is_none_or(|first| first.starts_with('!')))
    }

    /// The patterns that ask for something and match none of these paths.
    pub fn unmatched<'a>(&self, paths: impl Iterator<Item = &'a str> + Clone) -> impl Iterator<Item = &String> {
        self.0.iter().filter(move |it| !it.starts_with('!') && !paths.clone().any(|path| matches(it, path)))
    }
}

fn matches(pattern: &str, path: &str) -> bool {
    let (mut pattern, path) = (pattern.as_bytes(), path.as_bytes());
    // Whether the pattern so far matches the path up to each position.
    let mut reached = vec![false; path.len() + 1];
    reached[0] = true;
    while let [first, rest @ ..] = pattern {
        pattern = rest;
        if *first == b'*' {
            let crosses = rest.first() == Some(&b'*');
            (0..path.len()).for_each(|at| reached[at + 1] |= reached[at] && (crosses || path[at] != b'.'));
        } else {
            (0..path.len()).rev().for_each(|at| reached[at + 1] = reached[at] && path[at].eq_ignore_ascii_case(first));
            reached[0] = false;
        }
    }
    (0..=path.len()).any(|at| reached[at] && matches!(path.get(at), None | Some(b'.' | b'[' | b'(')))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_select_names_and_scopes() {
        let paths = ["top.clk", "top.cpu.clk", "top.cpu.regs[1]", "top.cpu2.pc", "irq"];
        let selected = |patterns: &[&str]| {
            let selection = Selection(patterns.iter().map(|&it| it.to_owned()).collect());
            paths.iter().map(|path| if selection.holds(path) { 'y' } else { '-' }).collect::<String>()
        };
        assert_eq!(selected(&[]), "yyyyy");
        assert_eq!(selected(&["TOP.cpu"]), "-yy--");
        assert_eq!(selected(&["*.clk"]), "y----");
        assert_eq!(selected(&["**.clk", "irq"]), "yy--y");
        assert_eq!(selected(&["top.cpu*", "!**.regs"]), "-y-y-");
        assert_eq!(selected(&["!top", "top.clk"]), "y---y");
    }
}
