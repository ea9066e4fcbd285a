//! Parameter values given from outside the system's description, which win over those in it.

use std::cell::Cell;
use std::path::Path;

use super::parameter::{Parameter, ParameterValue, Parameters};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A value for one parameter of the instance at a path.
#[derive(Clone, Debug)]
pub struct Override {
    pub instance: String,
    pub parameter: String,
    pub text: String,
    pub span: Span,
    used: Cell<bool>,
    path: Cell<bool>,
}

impl Override {
    /// Reads `INSTANCE.PARAMETER=VALUE`, which is all that `span` covers. The system's own parameters have no instance.
    pub fn parse(span: Span) -> Result<Override, Diagnostic> {
        let Some((name, text)) = span.source().text()[span.range()].split_once('=') else {
            return Err(Diagnostic::error("expected INSTANCE.PARAMETER=VALUE").at(span));
        };
        let (instance, parameter) = name.trim().rsplit_once('.').unwrap_or(("", name.trim()));
        let (instance, parameter, text) = (instance.to_owned(), parameter.to_owned(), text.to_owned());
        Ok(Override { instance, parameter, text, span, used: Cell::new(false), path: Cell::new(false) })
    }

    /// Keeps the override from being applied again, or from being reported as having no instance.
    pub fn mark_used(&self) {
        self.used.set(true);
    }

    pub fn is_used(&self) -> bool {
        self.used.get()
    }

    /// Whether it has been applied to a parameter that takes a path.
    pub fn is_path(&self) -> bool {
        self.path.get()
    }

    /// Sets the parameter, which must be one of `declarations`.
    pub fn apply(&self, declarations: &[Parameter], parameters: &mut Parameters) -> Result<(), Diagnostic> {
        self.mark_used();
        let value = Parameter::find(declarations, &self.parameter, &self.instance)
            .and_then(|declaration| declaration.parse(&self.text, Path::new("")))
            .map_err(|error| error.at(self.span.clone()))?;
        self.path.set(matches!(value, ParameterValue::Path(_)));
        parameters.set(&self.parameter, value, Some(self.span.clone()));
        Ok(())
    }
}
