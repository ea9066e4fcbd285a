//! The files in `tests/cases`. A line with `-- error: TEXT` or `-- warning: TEXT` must get such a message, and no other
//! line may get any. `-- options: 93 relaxed` sets the options.

use std::path::PathBuf;

use faum_kernel::read_source;
use faum_vhdl_front::{Design, Options, Revision};

pub fn files() -> Vec<PathBuf> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).unwrap();
    let mut files: Vec<PathBuf> = folder.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    assert!(!files.is_empty());
    files
}

pub fn options(text: &str) -> Options {
    let words = text.lines().find_map(|line| line.strip_prefix("-- options:")).unwrap_or_default();
    let revision = if words.contains("93") { Revision::Vhdl93 } else { Revision::Vhdl2008 };
    Options { revision, relaxed: words.contains("relaxed") }
}

#[test]
fn each_line_gets_the_message_that_it_names() {
    let mut faults = Vec::new();
    for path in files() {
        let source = read_source(&path).unwrap();
        let mut expected: Vec<(usize, bool, &str)> = Vec::new();
        for (index, line) in source.text().lines().enumerate() {
            for (mark, warning) in [("-- error: ", false), ("-- warning: ", true)] {
                expected.extend(line.split_once(mark).map(|(_, text)| (index + 1, warning, text)));
            }
        }
        let design = Design::new(options(source.text()));
        design.add("work", source.clone());
        let errors = design.analyse().err().map(|error| error.diagnostics().to_vec()).unwrap_or_default();
        for diagnostic in errors.into_iter().chain(design.warnings()) {
            let place = (diagnostic.span().map_or(0, |span| span.line()), diagnostic.is_warning());
            let matches = |&(line, warning, text): &_| (line, warning) == place && diagnostic.message().contains(text);
            match expected.iter().position(matches) {
                Some(index) => _ = expected.remove(index),
                None => faults.push(format!("{}:{}: unexpected: {}", path.display(), place.0, diagnostic.message())),
            }
        }
        faults.extend(expected.iter().map(|(line, _, text)| format!("{}:{line}: missing: {text}", path.display())));
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}
