//! The committed bindings are what bindgen makes of the header.

use std::fs;

#[test]
fn bindings_match_the_header() {
    crate::use_own_cache();
    let root = env!("CARGO_MANIFEST_DIR");
    let bindings = bindgen::builder()
        .header(format!("{root}/include/faum.h"))
        .allowlist_type("faum_.*")
        .allowlist_var("FAUM_.*")
        .override_abi(bindgen::Abi::CUnwind, "faum_.*callback")
        .use_core()
        .derive_default(true)
        .layout_tests(false)
        .generate_comments(false)
        .disable_header_comment()
        .raw_line("// Made from include/faum.h by `FAUM_BLESS=1 cargo test -p faum-c bindings`.")
        .formatter(bindgen::Formatter::Rustfmt)
        .rustfmt_configuration_file(Some(format!("{root}/../rustfmt.toml").into()))
        .generate()
        .unwrap()
        .to_string();
    let path = format!("{root}/src/bindings.rs");
    if std::env::var_os("FAUM_BLESS").is_some() {
        fs::write(&path, &bindings).unwrap();
    }
    // Layout, and with it trailing commas, depends on whether rustfmt is installed.
    let tokens = |text: &str| text.replace(|letter: char| letter.is_whitespace() || letter == ',', "");
    assert!(tokens(&fs::read_to_string(path).unwrap()) == tokens(&bindings), "src/bindings.rs is out of date");
}
