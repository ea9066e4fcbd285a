//! The variables of a waveform, arranged in scopes as both file formats want them.

use super::{WaveId, WaveType};

pub(super) struct Variable {
    pub path: String,
    pub wave_type: WaveType,
    /// Variables that are views of one signal have one id.
    pub id: WaveId,
}

pub(super) enum Entry<'a> {
    Scope(String),
    /// With its name inside the scope.
    Variable(String, &'a Variable),
    EndOfScope,
}

impl WaveType {
    /// How many characters a value has, if that is fixed.
    pub(super) fn width(&self) -> Option<u32> {
        match *self {
            WaveType::Logic(width) => Some(width),
            WaveType::Vector { left, right } => Some(left.abs_diff(right) + 1),
            WaveType::Integer => Some(64),
            WaveType::Real | WaveType::Text => None,
        }
    }
}

/// All variables inside the scope `system`, those of one scope together and in the order of their declaration.
pub(super) fn entries(variables: &[Variable]) -> Vec<Entry<'_>> {
    let word = |part: &str| part.replace(|c: char| !c.is_ascii_graphic() || c == '$', "_");
    let split = |variable| {
        let Variable { path, .. }: &Variable = variable;
        let mut scopes: Vec<String> = std::iter::once("system").chain(path.split('.')).map(word).collect();
        let name = scopes.pop().unwrap_or_default();
        (scopes, name, variable)
    };
    let mut sorted: Vec<_> = variables.iter().map(split).collect();
    sorted.sort_by(|a, b| a.0.cmp(&b.0));
    let (mut entries, mut open) = (Vec::new(), Vec::new());
    for (scopes, name, variable) in sorted {
        let shared = open.iter().zip(&scopes).take_while(|(a, b)| a == b).count();
        entries.extend((shared..open.len()).map(|_| Entry::EndOfScope));
        entries.extend(scopes[shared..].iter().cloned().map(Entry::Scope));
        open = scopes;
        entries.push(match variable.wave_type {
            WaveType::Vector { left, right } => Entry::Variable(format!("{name} [{left}:{right}]"), variable),
            _ => Entry::Variable(name, variable),
        });
    }
    entries.extend(open.iter().map(|_| Entry::EndOfScope));
    entries
}
