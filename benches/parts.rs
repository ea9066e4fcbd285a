//! The choice among a suite's parts on the command line.

use crate::measure::Result;

/// The parts that `arguments` name, or all if there are none.
pub fn chosen<P: Copy>(parts: &[(&str, P)], arguments: &[String]) -> Result<Vec<P>> {
    let names: Vec<&str> = parts.iter().map(|part| part.0).collect();
    if let Some(unknown) = arguments.iter().find(|argument| !names.contains(&argument.as_str())) {
        return Err(format!("`{unknown}` is none of {}", names.join(", ")).into());
    }
    let wanted = |name: &str| arguments.is_empty() || arguments.iter().any(|argument| argument == name);
    Ok(parts.iter().filter(|part| wanted(part.0)).map(|part| part.1).collect())
}
