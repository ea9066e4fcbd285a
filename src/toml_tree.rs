//! A TOML file as a tree in which every key and value knows its place.

use std::path::PathBuf;
use std::sync::Arc;

use faum_kernel::{Diagnostic, Source, Span};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

type Result<T> = std::result::Result<T, Diagnostic>;

/// A value with its key. The elements of a list have the list's key.
#[derive(Clone)]
pub struct Node {
    pub key: String,
    pub key_span: Span,
    pub span: Span,
    content: Content,
}

#[derive(Clone)]
enum Content {
    /// Any single value, as a user would type it on the command line.
    Scalar(String),
    List(Vec<Node>),
    Table(Vec<Node>),
}

impl Node {
    pub fn parse(source: &Arc<Source>) -> Result<Node> {
        let table = DeTable::parse(source.text()).map_err(|error| {
            let span = source.span(error.span().unwrap_or(0..0));
            with_likely_cause(Diagnostic::error(error.message()), &span)
        })?;
        Ok(Node::convert(source, "", source.span(0..0), Spanned::new(0..0, DeValue::Table(table.into_inner()))))
    }

    /// This and the next two make the nodes of a tree that is read from another language.
    pub fn scalar(key: &str, text: &str, span: &Span) -> Node {
        Node::new(key, Content::Scalar(text.to_owned()), span)
    }

    pub fn sequence(key: &str, items: Vec<Node>, span: &Span) -> Node {
        Node::new(key, Content::List(items), span)
    }

    pub fn table(key: &str, entries: Vec<Node>, span: &Span) -> Node {
        Node::new(key, Content::Table(entries), span)
    }

    fn new(key: &str, content: Content, span: &Span) -> Node {
        Node { key: key.to_owned(), key_span: span.clone(), span: span.clone(), content }
    }

    fn convert(source: &Arc<Source>, key: &str, key_span: Span, value: Spanned<DeValue<'_>>) -> Node {
        let span = source.span(value.span());
        let content = match value.into_inner() {
            DeValue::String(text) => Content::Scalar(text.into_owned()),
            DeValue::Array(items) => Content::List(
                items.into_iter().map(|item| Node::convert(source, key, key_span.clone(), item)).collect(),
            ),
            DeValue::Table(table) => Content::Table(
                table
                    .into_iter()
                    .map(|(key, item)| Node::convert(source, key.get_ref(), source.span(key.span()), item))
                    .collect(),
            ),
            _ => Content::Scalar(source.text()[span.range()].to_owned()),
        };
        Node { key: key.to_owned(), key_span, span, content }
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.span.clone())
    }

    pub fn key_error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.key_span.clone())
    }

    /// Reads a single value with `parse`, and places its error.
    pub fn read<T>(&self, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        parse(self.text()?).map_err(|error| error.at(self.span.clone()))
    }

    pub fn text(&self) -> Result<&str> {
        let Content::Scalar(text) = &self.content else {
            return Err(self.error(format!("`{}` takes a single value", self.key)));
        };
        Ok(text)
    }

    pub fn boolean(&self) -> Result<bool> {
        self.text()?.parse().map_err(|_| self.error(format!("`{}` is true or false", self.key)))
    }

    /// A path, resolved against the file.
    pub fn path(&self) -> Result<PathBuf> {
        Ok(self.span.source().resolve(self.text()?))
    }

    pub fn existing_file(&self) -> Result<PathBuf> {
        let path = self.path()?;
        let missing = |cause| Diagnostic::error(format!("cannot read {}: {cause}", path.display()));
        path.metadata().map_err(|cause| with_likely_cause(missing(cause), &self.span))?;
        faum_kernel::note_input(&path);
        Ok(path)
    }

    /// The elements of a list; anything else counts as a list of one.
    pub fn list(&self) -> &[Node] {
        if let Content::List(items) = &self.content { items } else { std::slice::from_ref(self) }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.content, Content::Table(_))
    }

    pub fn entries(&self) -> Result<&[Node]> {
        let Content::Table(entries) = &self.content else {
            return Err(self.error(format!("`{}` must be a table of names and values", self.key)));
        };
        Ok(entries)
    }

    /// Checks that this is a table with no keys but these.
    pub fn allow(&self, keys: &[&str]) -> Result<()> {
        match self.entries()?.iter().find(|entry| !keys.contains(&entry.key.as_str())) {
            Some(entry) => Err(entry.key_error(format!("unknown key `{}`", entry.key)).suggest(&entry.key, keys)),
            None => Ok(()),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        let Content::Table(entries) = &self.content else { return None };
        entries.iter().find(|entry| entry.key == key)
    }

    pub fn require(&self, key: &str) -> Result<&Node> {
        let owner = if self.key.is_empty() { "the file".to_owned() } else { format!("`{}`", self.key) };
        self.get(key).ok_or_else(|| self.key_error(format!("{owner} needs the key `{key}`")))
    }

    /// The entries of the table at `key`, if there is one.
    pub fn entries_of(&self, key: &str) -> Result<&[Node]> {
        self.get(key).map_or(Ok(&[]), Node::entries)
    }

    pub fn text_of(&self, key: &str) -> Result<Option<&str>> {
        self.get(key).map(Node::text).transpose()
    }

    /// False if the key is absent.
    pub fn flag(&self, key: &str) -> Result<bool> {
        self.get(key).map_or(Ok(false), Node::boolean)
    }

    /// The values of the list at `key`, each read with `read`; none if the key is absent.
    pub fn list_of<T>(&self, key: &str, read: impl FnMut(&Node) -> Result<T>) -> Result<Vec<T>> {
        self.get(key).map_or(&[][..], Node::list).iter().map(read).collect()
    }
}

/// Places an error, and names what a web page, a word processor or a habit from Windows has put on its line.
fn with_likely_cause(error: Diagnostic, span: &Span) -> Diagnostic {
    let line = span.source().text().lines().nth(span.line() - 1).unwrap_or_default();
    let cause = line.split('#').next().unwrap_or_default().chars().find_map(|character| match character {
        '\\' => Some("write a path with `/`; between double quotes, `\\` starts an escape".to_owned()),
        '‘' | '’' | '“' | '”' | '„' => {
            Some(format!("`{character}` is no quote in TOML: use straight quotes"))
        }
        ' ' | '\t' => None,
        _ if character.is_whitespace() || matches!(character, '\u{200b}' | '\u{feff}') => {
            Some(format!("the line has the invisible character U+{:04X}: use a plain space", u32::from(character)))
        }
        _ => None,
    });
    cause.into_iter().fold(error.at(span.clone()), Diagnostic::hint)
}
