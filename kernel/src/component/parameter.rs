//! Typed parameters: their declarations and values.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;
use crate::time::Time;
use crate::units::{parse_frequency, parse_integer, parse_size, parse_time};

/// What a parameter takes, and as which Rust type it is read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ParameterType {
    /// `bool`
    Boolean,
    /// Any integer type.
    Integer,
    /// `f64`
    Real,
    /// `String`
    Text,
    /// `PathBuf`, already resolved against the file that gave it.
    Path,
    /// [`Time`]
    Time,
    /// Bytes, as any integer type.
    Size,
    /// Hertz, as any integer type.
    Frequency,
    /// One of these words, as a `String`.
    Choice(Vec<String>),
}

impl ParameterType {
    pub fn choice(words: &[&str]) -> ParameterType {
        ParameterType::Choice(words.iter().map(|&word| word.to_owned()).collect())
    }

    /// The inverse of `to_string`; a choice is written `a|b|c`.
    #[doc(hidden)]
    pub fn parse(text: &str) -> Result<ParameterType, Diagnostic> {
        use ParameterType::*;
        if text.contains('|') {
            return Ok(Choice(text.split('|').map(|word| word.trim().to_owned()).collect()));
        }
        let all = [Boolean, Integer, Real, Text, Path, Time, Size, Frequency];
        all.iter().find(|candidate| candidate.to_string() == text).cloned().ok_or_else(|| {
            Diagnostic::error(format!("unknown parameter type `{text}`")).suggest(text, all.iter().map(Self::to_string))
        })
    }
}

impl fmt::Display for ParameterType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ParameterType::Choice(words) => f.write_str(&words.join("|")),
            other => f.write_str(&format!("{other:?}").to_lowercase()),
        }
    }
}

/// A parameter's value. Sizes and frequencies are integers, choices are text.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ParameterValue {
    Boolean(bool),
    Integer(i64),
    Real(f64),
    Text(String),
    Path(PathBuf),
    Time(Time),
}

impl fmt::Display for ParameterValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ParameterValue::Boolean(value) => value.fmt(f),
            ParameterValue::Integer(value) => value.fmt(f),
            ParameterValue::Real(value) => write!(f, "{value:?}"),
            ParameterValue::Text(value) => value.fmt(f),
            ParameterValue::Path(value) => value.display().fmt(f),
            ParameterValue::Time(value) => value.fmt(f),
        }
    }
}

/// The declaration of a parameter. It is required unless it has a default or is optional.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parameter {
    pub name: String,
    pub parameter_type: ParameterType,
    pub doc: String,
    /// As a user would type it.
    pub default: Option<String>,
    pub required: bool,
    /// The least and the greatest integer, size or frequency.
    pub range: (i64, i64),
}

impl Parameter {
    pub fn new(name: &str, parameter_type: ParameterType, doc: &str) -> Parameter {
        let (name, doc) = (name.to_owned(), doc.to_owned());
        Parameter { name, parameter_type, doc, default: None, required: true, range: (i64::MIN, i64::MAX) }
    }

    pub fn default(self, text: &str) -> Parameter {
        Parameter { default: Some(text.to_owned()), required: false, ..self }
    }

    /// Lets the parameter stay unset. Read it as an `Option`.
    pub fn optional(self) -> Parameter {
        Parameter { required: false, ..self }
    }

    pub fn range(self, least: i64, greatest: i64) -> Parameter {
        Parameter { range: (least, greatest), ..self }
    }

    /// Looks up a declaration. `owner` names the instance or the fault in the error.
    #[doc(hidden)]
    pub fn find<'a>(declarations: &'a [Parameter], name: &str, owner: &str) -> Result<&'a Parameter, Diagnostic> {
        declarations.iter().find(|declaration| declaration.name == name).ok_or_else(|| {
            let owner = if owner.is_empty() { "the system".to_owned() } else { format!("`{owner}`") };
            let names = declarations.iter().map(|declaration| &declaration.name);
            Diagnostic::error(format!("{owner} has no parameter `{name}`")).suggest(name, names)
        })
    }

    /// Reads a value as a user typed it. A relative path is relative to `directory`.
    #[doc(hidden)]
    pub fn parse(&self, text: &str, directory: &Path) -> Result<ParameterValue, Diagnostic> {
        let integer = |value: u64| ParameterValue::Integer(value.try_into().unwrap_or(i64::MAX));
        let value = match &self.parameter_type {
            ParameterType::Boolean => match text.trim().to_lowercase().as_str() {
                "true" => Ok(ParameterValue::Boolean(true)),
                "false" => Ok(ParameterValue::Boolean(false)),
                _ => Err(format!("`{text}` is neither true nor false")),
            },
            ParameterType::Integer => parse_integer(text).map(ParameterValue::Integer),
            ParameterType::Real => {
                let number = text.trim().replace('_', "").parse().ok().filter(|number: &f64| number.is_finite());
                number.map(ParameterValue::Real).ok_or_else(|| format!("`{text}` is not a number"))
            }
            ParameterType::Text | ParameterType::Choice(_) => Ok(ParameterValue::Text(text.to_owned())),
            ParameterType::Path if text.is_empty() => Err("the path is empty".to_owned()),
            ParameterType::Path => Ok(ParameterValue::Path(directory.join(text))),
            ParameterType::Time => parse_time(text).map(ParameterValue::Time),
            ParameterType::Size => parse_size(text).map(integer),
            ParameterType::Frequency => parse_frequency(text).map(integer),
        };
        self.check(value.map_err(|cause| self.error(&cause))?)
    }

    /// Checks a value that already has the parameter's type against its range or choices.
    #[doc(hidden)]
    pub fn check(&self, value: ParameterValue) -> Result<ParameterValue, Diagnostic> {
        let (least, greatest) = self.range;
        match (&value, &self.parameter_type) {
            (ParameterValue::Integer(number), _) if !(least..=greatest).contains(number) => {
                Err(self.error(&format!("{number} is not between {least} and {greatest}")))
            }
            (ParameterValue::Text(word), ParameterType::Choice(words)) if !words.contains(word) => {
                Err(self.error(&format!("`{word}` is not one of its choices")).suggest(word, words))
            }
            _ => Ok(value),
        }
    }

    fn error(&self, cause: &str) -> Diagnostic {
        Diagnostic::error(format!("parameter `{}`: {cause}", self.name))
    }
}

/// A Rust type as which a parameter can be read.
pub trait FromParameter: Sized {
    #[doc(hidden)]
    fn from_parameter(value: Option<&ParameterValue>) -> Option<Self>;
}

macro_rules! from_parameter {
    ($($variant:ident: $($target:ty),+;)+) => {$($(
        impl FromParameter for $target {
            fn from_parameter(value: Option<&ParameterValue>) -> Option<Self> {
                let ParameterValue::$variant(value) = value? else { return None };
                value.clone().try_into().ok()
            }
        }
    )+)+};
}

from_parameter! {
    Boolean: bool;
    Integer: u8, u16, u32, u64, usize, i32, i64;
    Real: f64;
    Text: String;
    Path: PathBuf;
    Time: Time;
}

impl FromParameter for ParameterValue {
    fn from_parameter(value: Option<&ParameterValue>) -> Option<Self> {
        value.cloned()
    }
}

impl<T: FromParameter> FromParameter for Option<T> {
    fn from_parameter(value: Option<&ParameterValue>) -> Option<Self> {
        if value.is_some() { T::from_parameter(value).map(Some) } else { Some(None) }
    }
}

/// The values of an instance's or a fault's parameters, with where each was given.
#[derive(Clone, Debug, Default)]
pub struct Parameters(Vec<(String, ParameterValue, Option<Span>)>);

impl Parameters {
    /// Sets a value, in place of any earlier one.
    #[doc(hidden)]
    pub fn set(&mut self, name: &str, value: ParameterValue, span: Option<Span>) {
        if let ParameterValue::Path(path) = &value {
            crate::inputs::note_input(path);
        }
        self.0.retain(|entry| entry.0 != name);
        self.0.push((name.to_owned(), value, span));
    }

    #[doc(hidden)]
    pub fn value(&self, name: &str) -> Option<&ParameterValue> {
        self.0.iter().find(|entry| entry.0 == name).map(|entry| &entry.1)
    }

    #[doc(hidden)]
    pub fn span(&self, name: &str) -> Option<Span> {
        self.0.iter().find(|entry| entry.0 == name)?.2.clone()
    }

    /// Reads a value. It is an error if it does not fit in a `T`.
    pub fn get<T: FromParameter>(&self, name: &str) -> Result<T> {
        T::from_parameter(self.value(name)).ok_or_else(|| {
            let cause = match self.value(name) {
                None => "is not set".to_owned(),
                Some(ParameterValue::Integer(number)) => format!("cannot be {number}"),
                Some(_) => format!("is not a {}", std::any::type_name::<T>()),
            };
            Diagnostic::error(format!("parameter `{name}` {cause}")).at(self.span(name)).into()
        })
    }

    /// Fills in the defaults, and checks that what is required is there. `owner` names the instance in the error.
    #[doc(hidden)]
    pub fn complete(&mut self, declarations: &[Parameter], owner: &str) -> Result<(), Diagnostic> {
        for declaration in declarations {
            match (self.value(&declaration.name), &declaration.default) {
                (None, Some(text)) => self.set(&declaration.name, declaration.parse(text, Path::new(""))?, None),
                (None, None) if declaration.required => {
                    let Parameter { name, parameter_type, doc, .. } = declaration;
                    let error = Diagnostic::error(format!("`{owner}` needs the parameter `{name}`"));
                    return Err(error.hint(format!("{name} ({parameter_type}): {doc}")));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
