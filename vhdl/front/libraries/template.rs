//! Expands the text of a library unit into plain VHDL.
//!
//! The packages repeat each operator for many types and differ between revisions. So that each
//! body stands once, a line that starts with `--@` is a directive:
//!
//! | directive | meaning |
//! | --- | --- |
//! | `set NAME text` | From here on `$NAME` stands for the text. Names are capital letters. |
//! | `if A is B` … `else` … `end` | Keeps lines on a condition. `if 08` and `if 93` test the revision. |
//! | `for A B in a b, c d; C in e, f` … `end` | Repeats lines for each row, and for each row of a further list. |
//! | `include NAME` | Inserts `parts/NAME.vhd`. |
//! | `declarations` | Declares here each subprogram that the body marks with `public`. |
//!
//! Comment lines and indentation are dropped, since every run analyses the result.

/// Expands `text`; `part` gives the text that an `include` names.
pub(super) fn expand(text: &'static str, vhdl2008: bool, part: fn(&str) -> &'static str) -> String {
    let mut expansion = Expansion {
        revision: if vhdl2008 { "08" } else { "93" },
        part,
        variables: Vec::new(),
        output: String::with_capacity(text.len() * 3),
        declarations: String::new(),
        declarations_at: 0,
        header_at: None,
    };
    expansion.file(text);
    let Expansion { mut output, declarations, declarations_at, .. } = expansion;
    output.insert_str(declarations_at, &declarations);
    output
}

struct Expansion {
    revision: &'static str,
    part: fn(&str) -> &'static str,
    /// The innermost binding of a name is the last.
    variables: Vec<(String, String)>,
    output: String,
    declarations: String,
    declarations_at: usize,
    /// Where the header of a public subprogram starts, until its `is` has been seen.
    header_at: Option<usize>,
}

impl Expansion {
    fn file(&mut self, text: &'static str) {
        let is_text = |line: &&str| !line.is_empty() && (!line.starts_with("--") || line.starts_with("--@"));
        let lines: Vec<&str> = text.lines().map(str::trim_start).filter(is_text).collect();
        self.block(&lines);
    }

    fn block(&mut self, mut lines: &[&str]) {
        while let [line, rest @ ..] = lines {
            lines = rest;
            let Some(directive) = line.strip_prefix("--@") else {
                self.text(line);
                continue;
            };
            let mut expanded = String::new();
            substitute(&self.variables, directive, &mut expanded);
            let (keyword, argument) = expanded.split_once(' ').unwrap_or((&expanded, ""));
            match keyword {
                "set" => {
                    let (name, value) = argument.split_once(' ').unwrap_or((argument, ""));
                    self.variables.push((name.to_owned(), value.to_owned()));
                }
                "include" => self.file((self.part)(argument)),
                "declarations" => self.declarations_at = self.output.len(),
                "if" => {
                    let (then, otherwise) = take_block(&mut lines);
                    let (left, right) = argument.split_once(" is ").unwrap_or((argument, self.revision));
                    self.block(if left == right { then } else { otherwise });
                }
                "for" => self.repeat(argument, take_block(&mut lines).0),
                _ => unreachable!("unknown directive in a library text: {line}"),
            }
        }
    }

    fn repeat(&mut self, lists: &str, body: &[&str]) {
        let (list, further) = lists.split_once("; ").unwrap_or((lists, ""));
        let (names, rows) = list.split_once(" in ").expect("a `for` directive has `in`");
        for row in rows.split(", ") {
            let outer = self.variables.len();
            let bindings = names.split(' ').zip(row.split(' '));
            self.variables.extend(bindings.map(|(name, value)| (name.to_owned(), value.to_owned())));
            if further.is_empty() {
                self.block(body);
            } else {
                self.repeat(further, body);
            }
            self.variables.truncate(outer);
        }
    }

    fn text(&mut self, line: &str) {
        let public = line.strip_prefix("public ");
        if public.is_some() {
            self.header_at = Some(self.output.len());
        }
        substitute(&self.variables, public.unwrap_or(line), &mut self.output);
        if let Some(start) = self.header_at {
            let header = &self.output[start..];
            if let Some(length) = header.find(" is ").or(header.strip_suffix(" is").map(str::len)) {
                self.declarations.push_str(&header[..length]);
                self.declarations.push_str(";\n");
                self.header_at = None;
            }
        }
        self.output.push('\n');
    }
}

/// Takes the lines up to the matching `end` off `lines`: those before and those after its `else`.
fn take_block<'a, 't>(lines: &mut &'a [&'t str]) -> (&'a [&'t str], &'a [&'t str]) {
    let all = *lines;
    let (mut depth, mut otherwise) = (0, None);
    for (index, line) in all.iter().enumerate() {
        match line.strip_prefix("--@").and_then(|directive| directive.split(' ').next()) {
            Some("if" | "for") => depth += 1,
            Some("else") if depth == 0 => otherwise = Some(index),
            Some("end") if depth > 0 => depth -= 1,
            Some("end") => {
                *lines = &all[index + 1..];
                return otherwise.map_or((&all[..index], &[]), |at| (&all[..at], &all[at + 1..index]));
            }
            _ => {}
        }
    }
    unreachable!("a directive in a library text has no `end`")
}

fn substitute(variables: &[(String, String)], mut text: &str, output: &mut String) {
    while let Some((before, after)) = text.split_once('$') {
        let length = after.bytes().take_while(u8::is_ascii_uppercase).count();
        let (name, rest) = after.split_at(length);
        let binding = variables.iter().rfind(|(known, _)| known == name);
        output.push_str(before);
        output.push_str(&binding.unwrap_or_else(|| unreachable!("${name} is not set in a library text")).1);
        text = rest;
    }
    output.push_str(text);
}

#[cfg(test)]
mod tests {
    use super::expand;

    fn part(_: &str) -> &'static str {
        "from $P\n"
    }

    #[test]
    fn lists_nest_and_bind_rows() {
        let text = "--@for A B in 1 a, 2 b; C in x, y\n  $A$B_$C\n--@end\n";
        assert_eq!(expand(text, true, part), "1a_x\n1a_y\n2b_x\n2b_y\n");
    }

    #[test]
    fn conditions_follow_the_revision_and_variables() {
        let text = "--@set P p\n--@if 08\n--@if $P is q\nno\n--@else\n--@include it\n--@end\n--@else\nold\n--@end\n";
        assert_eq!(expand(text, true, part), "from p\n");
        assert_eq!(expand(text, false, part), "old\n");
    }

    #[test]
    fn public_subprograms_are_declared() {
        let text = "head\n--@declarations\nbody\n-- why\npublic procedure p(a : t;\nb : t) is\nbegin end;\n";
        let expanded = "head\nprocedure p(a : t;\nb : t);\nbody\nprocedure p(a : t;\nb : t) is\nbegin end;\n";
        assert_eq!(expand(text, true, part), expanded);
    }
}
