//! An interface file: the `doc`, `[parameters]` and `[ports]` of a board, for a model in C.

use std::path::{Path, PathBuf};

use faum_kernel::{ComponentType, Diagnostic, Result, read_source};

use crate::system::description::{parameter, port};
use crate::toml_tree::Node;

/// A name must suit both C and VHDL.
fn check_name(name: &str) -> Result<(), Diagnostic> {
    let is_word = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit());
    if name.starts_with(|c: char| c.is_ascii_lowercase()) && name.split('_').all(is_word) {
        return Ok(());
    }
    let error = Diagnostic::error(format!("`{name}` is not a name in both C and VHDL"));
    Err(error.hint("begin with a letter, and use small letters, digits and single `_` between them"))
}

/// The declarations, as a type that builds nothing, and the path of the model's source.
pub fn read(path: &Path) -> Result<(ComponentType, PathBuf)> {
    let source = read_source(path)?;
    let root = Node::parse(&source)?;
    root.allow(&["name", "doc", "c", "parameters", "ports"])?;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = root.text_of("name")?.unwrap_or(&stem);
    check_name(name).map_err(|error| error.at(root.get("name").map(|name| name.span.clone())))?;
    let mut declared = ComponentType::new(name, root.text_of("doc")?.unwrap_or_default(), |_| Ok(()));
    let (parameters, ports) = (root.entries_of("parameters")?, root.entries_of("ports")?);
    for node in parameters.iter().chain(ports) {
        check_name(&node.key).map_err(|error| error.at(node.key_span.clone()))?;
    }
    declared.parameters = parameters.iter().map(parameter).collect::<Result<_, _>>()?;
    declared.ports = ports.iter().map(port).collect::<Result<_, _>>()?;
    let model = root.get("c").map_or(Ok(source.resolve(format!("{name}.c"))), Node::path)?;
    Ok((declared, model))
}
