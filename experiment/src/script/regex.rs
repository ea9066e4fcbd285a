//! The regular expressions of scripts and campaigns.

use regex::bytes::{Regex, RegexBuilder};

/// A regular expression over bytes, in which `^` and `$` match at each line's ends.
pub fn compile_regex(pattern: &str) -> Result<Regex, String> {
    RegexBuilder::new(pattern).unicode(false).multi_line(true).crlf(true).build().map_err(|cause| {
        let cause = cause.to_string();
        format!("bad regular expression: {}", cause.lines().last().unwrap_or_default().trim_start_matches("error: "))
    })
}

/// The variable that each group of a regular expression sets: its name, or `match1`, `match2` and so on.
pub fn capture_variables(regex: &Regex) -> impl Iterator<Item = String> {
    regex
        .capture_names()
        .enumerate()
        .skip(1)
        .map(|(index, name)| name.map_or_else(|| format!("match{index}"), str::to_owned))
}
