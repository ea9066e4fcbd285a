//! An interface file: the `doc`, `[parameters]` and `[ports]` of a board, for a model in C.

use std::path::{Path, PathBuf};

use faum_kernel::{ComponentType, Diagnostic, Result, SignalType, read_source};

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

/// The model's name is also that of its `struct`.
fn check_model_name(name: &str) -> Result<(), Diagnostic> {
    const KEYWORDS: &str = "\
        alignas alignof and and_eq asm auto bitand bitor bool break case catch char char16_t char32_t char8_t class \
        co_await co_return co_yield compl concept const const_cast consteval constexpr constinit continue decltype \
        default delete do double dynamic_cast else enum explicit export extern false float for friend goto if inline \
        int long mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected public \
        register reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast \
        struct switch template this thread_local throw true try typedef typeid typename typeof typeof_unqual union \
        unsigned using virtual void volatile wchar_t while xor xor_eq";
    if KEYWORDS.split(' ').any(|keyword| keyword == name) {
        return Err(Diagnostic::error(format!("`{name}` is a keyword of C or C++, so it cannot name a model")));
    }
    check_name(name)
}

/// The declarations, as a type that builds nothing, and the path of the model's source.
pub fn read(path: &Path) -> Result<(ComponentType, PathBuf)> {
    let source = read_source(path)?;
    let root = Node::parse(&source)?;
    root.allow(&["name", "doc", "c", "parameters", "ports"])?;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = root.text_of("name")?.unwrap_or(&stem);
    check_model_name(name).map_err(|error| error.at(root.get("name").map(|name| name.span.clone())))?;
    let mut declared = ComponentType::new(name, root.text_of("doc")?.unwrap_or_default(), |_| Ok(()));
    let (parameters, ports) = (root.entries_of("parameters")?, root.entries_of("ports")?);
    for node in parameters.iter().chain(ports) {
        check_name(&node.key).map_err(|error| error.at(node.key_span.clone()))?;
    }
    declared.parameters = parameters.iter().map(parameter).collect::<Result<_, _>>()?;
    declared.ports = ports.iter().map(port).collect::<Result<_, _>>()?;
    let is_vector = |name: &str| {
        declared.ports.iter().any(|port| port.name == name && matches!(port.signal_type, SignalType::LogicVector(_)))
    };
    if let Some(node) = ports.iter().find(|node| node.key.strip_prefix("bits_").is_some_and(is_vector)) {
        let message = format!("the C functions of `{}` would have the names of those for a vector's bits", node.key);
        return Err(Diagnostic::error(message).at(node.key_span.clone()).into());
    }
    let model = root.get("c").map_or(Ok(source.resolve(format!("{name}.c"))), Node::path)?;
    Ok((declared, model))
}
