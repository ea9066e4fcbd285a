//! The one diagnostic type of every input language, and the error that carries it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::source::{Source, Span};

/// A message for the user, with the places that it is about.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    warning: bool,
    message: String,
    span: Option<Span>,
    related: Vec<(Span, String)>,
    hints: Vec<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic { warning: false, message: message.into(), span: None, related: Vec::new(), hints: Vec::new() }
    }

    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic { warning: true, ..Diagnostic::error(message) }
    }

    /// Gives the diagnostic a place, unless it has one.
    pub fn at(mut self, span: impl Into<Option<Span>>) -> Diagnostic {
        self.span = self.span.or(span.into());
        self
    }

    /// Shows a second place, such as an earlier declaration.
    pub fn related(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.related.push((span, label.into()));
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Diagnostic {
        self.hints.push(hint.into());
        self
    }

    /// Hints at the name nearest to a wrong one, or lists the names if none is near.
    pub fn suggest<S: AsRef<str>>(self, wrong: &str, names: impl IntoIterator<Item = S>) -> Diagnostic {
        const MAX_LISTED: usize = 60;
        let names: Vec<S> = names.into_iter().collect();
        let wrong: String = wrong.to_lowercase().chars().take(200).collect();
        let distance = |name: &str| strsim::osa_distance(&wrong, &name.to_lowercase());
        match names.iter().map(S::as_ref).min_by_key(|name| distance(name)) {
            Some(name) if distance(name) <= wrong.len().max(name.len()).div_ceil(3) => {
                self.hint(format!("did you mean `{name}`?"))
            }
            Some(_) if names.len() <= MAX_LISTED => {
                let names: Vec<&str> = names.iter().map(S::as_ref).collect();
                self.hint(format!("the choices are: {}", names.join(", ")))
            }
            _ => self,
        }
    }

    pub fn is_warning(&self) -> bool {
        self.warning
    }

    pub fn message(&self) -> &str {
        &self.message
    }

    pub fn span(&self) -> Option<&Span> {
        self.span.as_ref()
    }

    /// The diagnostic with its source excerpts, as shown on a terminal.
    pub fn render(&self, colour: bool) -> String {
        fn excerpt(span: &Span) -> Snippet<'_, annotate_snippets::Annotation<'_>> {
            Snippet::source(span.source().text()).path(span.source().path().to_string_lossy())
        }
        let level = if self.warning { Level::WARNING } else { Level::ERROR };
        // A title is shown on one line, so further lines, such as a compiler's output, follow as they are.
        let (title, body) = self.message.split_once('\n').unwrap_or((&self.message, ""));
        let mut group = Group::with_title(level.primary_title(title));
        if let Some(span) = &self.span {
            group = group.element(excerpt(span).annotation(AnnotationKind::Primary.span(span.range())));
        }
        for (span, label) in &self.related {
            group = group.element(excerpt(span).annotation(AnnotationKind::Context.span(span.range()).label(label)));
        }
        for hint in &self.hints {
            group = group.element(Level::HELP.message(hint));
        }
        let head = if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group]);
        if body.is_empty() { head } else { format!("{head}\n{}", body.trim_end()) }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// Bad input: one or more diagnostics. A program that meets it exits with 2.
#[derive(Clone)]
pub struct Error(Vec<Diagnostic>);

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub fn new(message: impl Into<String>) -> Error {
        Diagnostic::error(message).into()
    }

    /// Places the diagnostics that have no place yet.
    #[doc(hidden)]
    pub fn at(self, span: impl Into<Option<Span>>) -> Error {
        let span = span.into();
        Error(self.0.into_iter().map(|diagnostic| diagnostic.at(span.clone())).collect())
    }

    /// The text without its first `error: `, for a message before which the program puts its own.
    #[doc(hidden)]
    pub fn to_message(&self) -> String {
        self.to_string().trim_start_matches("error: ").to_owned()
    }

    #[doc(hidden)]
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error(vec![diagnostic])
    }
}

impl From<Vec<Diagnostic>> for Error {
    fn from(diagnostics: Vec<Diagnostic>) -> Error {
        Error(diagnostics)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rendered: Vec<String> = self.0.iter().map(Diagnostic::to_string).collect();
        f.write_str(&rendered.join("\n"))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// [`Source::read`], with a failure as a diagnostic that names the file.
pub fn read_source(path: &Path) -> Result<Arc<Source>> {
    Source::read(path).map_err(|cause| Error::new(format!("cannot read {}: {cause}", path.display())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_place_excerpt_and_nearest_name() {
        let source = Source::new("a.toml", "x = 1\nmemroy = 2\n");
        let text =
            Diagnostic::error("unknown key").at(source.span(6..12)).suggest("memroy", ["mips", "memory"]).to_string();
        for part in ["a.toml:2:1", "memroy = 2", "did you mean `memory`?"] {
            assert!(text.contains(part), "{text}");
        }
    }

    #[test]
    fn renders_a_place_at_the_end_of_an_empty_file() {
        assert!(Diagnostic::error("empty").at(Source::new("a", "").span(0..1)).to_string().contains("empty"));
    }
}
