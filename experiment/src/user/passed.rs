//! The record of what a script has found to hold, for reports.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::PathBuf;

use faum_kernel::Span;

/// The `expect`, `await` and `check` steps that have passed, in order and each once.
#[derive(Default)]
pub struct Passed {
    spans: RefCell<Vec<Span>>,
    seen: RefCell<BTreeSet<(PathBuf, usize)>>,
}

impl Passed {
    pub fn add(&self, span: &Span) {
        if self.seen.borrow_mut().insert((span.source().path().to_owned(), span.range().start)) {
            self.spans.borrow_mut().push(span.clone());
        }
    }

    pub fn names(&self) -> Vec<String> {
        self.spans.borrow().iter().map(quote).collect()
    }
}

/// A step with its file and line.
pub fn quote(span: &Span) -> String {
    format!("{}:{}: {}", span.source().path().display(), span.line(), &span.source().text()[span.range()])
}
