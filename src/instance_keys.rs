//! The keys of an instance that system files and schematics share.

/// The keys that say what an instance is, each with the further keys that it takes.
pub const KINDS: [(&str, &[&str]); 5] = [
    ("type", &[]),
    ("board", &[]),
    ("c", &["cflags", "model"]),
    ("library", &["model"]),
    ("vhdl", &["entity", "std", "relaxed", "no_ieee_warnings", "loop_limit", "libraries"]),
];
/// The keys that take a list, which a schematic's attribute writes with commas.
pub const LISTS: [&str; 3] = ["c", "cflags", "vhdl"];

pub fn is_kind(key: &str) -> bool {
    KINDS.iter().any(|(kind, _)| *kind == key)
}
