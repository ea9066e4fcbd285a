//! The parameters of a board's instance, and the values that its parts take from them.

use std::path::Path;
use std::sync::Arc;

use faum_kernel::{Diagnostic, Error, Parameter, ParameterType, ParameterValue, Parameters, Span};

use super::description::Instance;
use crate::toml_tree::Node;

type Result<T> = std::result::Result<T, Diagnostic>;

pub struct Scope<'a> {
    pub path: &'a str,
    pub declarations: &'a [Parameter],
    pub values: &'a Parameters,
}

/// What a value in the file stands for.
enum Given<'a> {
    Literal(&'a str),
    Inherited(&'a Parameter, Option<&'a ParameterValue>),
}

impl<'a> Scope<'a> {
    fn given(&self, node: &'a Node) -> Result<Given<'a>> {
        let text = node.text()?;
        match text.strip_prefix('$') {
            Some(name) if !name.starts_with('$') => {
                let declaration = node.read(|_| Parameter::find(self.declarations, name, self.path))?;
                Ok(Given::Inherited(declaration, self.values.value(name)))
            }
            escaped => Ok(Given::Literal(escaped.unwrap_or(text))),
        }
    }

    /// A value as a user would type it. `None` if it refers to a parameter that is not set.
    pub fn text(&self, node: &'a Node) -> Result<Option<String>> {
        Ok(match self.given(node)? {
            Given::Literal(text) => Some(text.to_owned()),
            Given::Inherited(declaration, value) => value.map(|value| typed(declaration, value)),
        })
    }

    /// Whether an instance's `when` lets it exist.
    pub fn includes(&self, instance: &'a Instance) -> Result<bool> {
        let Some(node) = instance.node.get("when") else { return Ok(true) };
        match self.given(node)? {
            Given::Literal(_) => node.boolean(),
            Given::Inherited(_, value) => Ok(value.is_some_and(|value| *value != ParameterValue::Boolean(false))),
        }
    }

    /// The value for a part's parameter, and where the user gave it.
    pub fn value(&self, node: &'a Node, target: &Parameter) -> Result<Option<(ParameterValue, Span)>> {
        let (value, span) = match self.given(node)? {
            Given::Literal(text) => (target.parse(text, &node.span.source().resolve("")), None),
            Given::Inherited(_, None) => return Ok(None),
            Given::Inherited(from, Some(value)) => {
                // An error is about the board's parameter, which is the one that the user knows.
                let (mut target, span) = (target.clone(), self.values.span(&from.name));
                target.name.clone_from(&from.name);
                match from.parameter_type == target.parameter_type {
                    true => (target.check(value.clone()), span),
                    false => (target.parse(&typed(from, value), Path::new("")), span),
                }
            }
        };
        let span = span.unwrap_or_else(|| node.span.clone());
        let explain = |error: Diagnostic| match target.parameter_type {
            ParameterType::Size => error.hint("a size counts bytes unless it has a unit, as in `64 MiB`"),
            _ => error,
        };
        Ok(Some((value.map_err(|error| explain(error).at(span.clone()))?, span)))
    }

    /// Where a part has refused a value that it got from the board, says from which parameter.
    pub fn trace(&self, part: &'a Instance, error: &Error) -> Error {
        let traced = |diagnostic: &Diagnostic| {
            let origin = part.parameters.iter().find_map(|entry| {
                let Ok(Given::Inherited(from, _)) = self.given(entry) else { return None };
                let (given, blamed) = (self.values.span(&from.name)?, diagnostic.span()?);
                let is_blamed = Arc::ptr_eq(given.source(), blamed.source()) && given.range() == blamed.range();
                let path = format!("{}.{}", self.path, from.name);
                let passage = format!("`{}` sets `{}` of `{}`", path.trim_start_matches('.'), entry.key, part.node.key);
                is_blamed.then_some(passage)
            });
            origin.into_iter().fold(diagnostic.clone(), Diagnostic::hint)
        };
        error.diagnostics().iter().map(traced).collect::<Vec<Diagnostic>>().into()
    }
}

fn typed(declaration: &Parameter, value: &ParameterValue) -> String {
    if declaration.parameter_type == ParameterType::Frequency { format!("{value} Hz") } else { value.to_string() }
}
