//! The paths that a generated file mentions, which are relative to that file.

use std::path::{self, Component, Path, PathBuf};

use faum_kernel::{Diagnostic, Parameter, ParameterType};

use crate::instance_keys::is_kind;
use crate::system::c_flags;
use crate::system::outline::{Part, texts};
use crate::toml_tree::Node;

/// Works on the names alone, since neither need exist.
pub fn relative(file: &Path, folder: &Path) -> String {
    let plain = |path: &Path| {
        let mut plain = PathBuf::new();
        for part in path::absolute(Path::new(".").join(path)).unwrap_or_default().components() {
            if part != Component::ParentDir || !plain.pop() {
                plain.push(part);
            }
        }
        plain
    };
    let (file, folder) = (plain(file), plain(folder));
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let way: PathBuf = if shared > 1 { up.chain(file.components().skip(shared)).collect() } else { file };
    way.to_string_lossy().into_owned()
}

/// The parameters, with the paths among their defaults made relative to `folder`.
pub fn moved_defaults(parameters: &[Parameter], folder: &Path) -> Vec<Parameter> {
    let moved = |parameter: &Parameter| match &parameter.default {
        Some(path) if parameter.parameter_type == ParameterType::Path && !path.starts_with('/') => {
            parameter.clone().default(&relative(Path::new(path), folder))
        }
        _ => parameter.clone(),
    };
    parameters.iter().map(moved).collect()
}

/// The values of an entry of `part`, with any paths made relative to `folder`.
pub fn moved(part: &Part, entry: &Node, is_parameter: bool, folder: &Path) -> Result<Vec<String>, Diagnostic> {
    if !is_parameter && entry.key == "cflags" {
        let place = |path: PathBuf| {
            if path.is_absolute() { path.to_string_lossy().into_owned() } else { relative(&path, folder) }
        };
        return c_flags(&part.instance.node, place);
    }
    let is_path = if is_parameter {
        part.component_type.parameters.iter().any(|it| it.name == entry.key && it.parameter_type == ParameterType::Path)
    } else {
        is_kind(&entry.key) && entry.key != "type"
    };
    let rewrite = |text: &str| match is_path && !text.starts_with(['$', '/']) {
        true => relative(&entry.span.source().resolve(text), folder),
        false => text.to_owned(),
    };
    Ok(texts(entry)?.into_iter().map(rewrite).collect())
}
