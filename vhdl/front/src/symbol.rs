//! Interned names.

use std::cell::RefCell;
use std::fmt;

use rustc_hash::FxHashMap;

/// A name in its canonical spelling, which is also its `'IMAGE`: a basic identifier in lower case, an extended one
/// with its backslashes, a character literal with its apostrophes, an operator with its quotation marks.
///
/// A symbol has meaning only on the thread that made it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(u32);

struct Interner {
    texts: Vec<&'static str>,
    ids: FxHashMap<&'static str, Symbol>,
}

thread_local! {
    static INTERNER: RefCell<Interner> = RefCell::new(Interner {
        texts: vec![""],
        ids: [("", Symbol::EMPTY)].into_iter().collect(),
    });
}

impl Symbol {
    /// The name of what has no name.
    pub const EMPTY: Symbol = Symbol(0);

    /// Interns text that is already canonical.
    pub fn new(text: &str) -> Symbol {
        INTERNER.with_borrow_mut(|interner| {
            interner.ids.get(text).copied().unwrap_or_else(|| {
                let text: &'static str = Box::leak(text.into());
                let symbol = Symbol(interner.texts.len() as u32);
                interner.texts.push(text);
                interner.ids.insert(text, symbol);
                symbol
            })
        })
    }

    /// Interns an identifier as a user writes it.
    pub fn identifier(text: &str) -> Symbol {
        if text.starts_with('\\') { Symbol::new(text) } else { Symbol::new(&text.to_lowercase()) }
    }

    /// Interns the contents of a string literal as an operator symbol.
    pub(crate) fn operator(text: &[u8]) -> Symbol {
        Symbol::new(&format!("\"{}\"", String::from_utf8_lossy(text).to_ascii_lowercase()))
    }

    pub fn as_str(self) -> &'static str {
        INTERNER.with_borrow(|interner| interner.texts[self.0 as usize])
    }

    pub fn is_empty(self) -> bool {
        self == Symbol::EMPTY
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
