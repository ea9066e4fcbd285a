//! A model's mistakes are errors that say what is wrong.

use faum_kernel::{Bench, Status, Time};

use crate::{compile, model};

#[test]
fn a_wrong_call_ends_the_run_and_names_the_instance() {
    let misuse = model("misuse.c", "misuse");
    for (mistake, cause) in [
        ("block", "faum->sleep: it is allowed only in a process"),
        ("type", "it needs an integer signal, but got a boolean signal"),
        ("input", "`bad.in` is an input"),
        ("width", "the width is 4, not 3"),
        ("value", "49 is not a std_logic value"),
        ("kind", "it needs a timer, but got a boolean signal"),
        ("null", "but got NULL"),
        ("address", "not a handle"),
        ("freed", "was freed"),
        ("stale", "was freed"),
        ("door", "faum->door_send: it needs a door"),
        ("global", "another instance"),
        ("late", "only in create"),
        ("declare", "only in FAUM_LIBRARY"),
        ("size", "1 to 8 bytes, not 32"),
        ("function", "the function is NULL"),
        ("loop", "faum->set_integer"),
    ] {
        let bench = Bench::default();
        bench.add(&misuse, "good", &[("mistake", "none")], &[]).unwrap();
        bench.add(&misuse, "bad", &[("mistake", mistake)], &[]).unwrap();
        let outcome = bench.run_for(Time::from_ns(1)).unwrap();
        assert_eq!(outcome.status, Status::Crash);
        assert!(outcome.message.starts_with("bad at 0 s") && outcome.message.contains(cause), "{}", outcome.message);
    }
}

#[test]
fn a_wrong_call_in_create_refuses_the_system() {
    for (mistake, cause) in [
        ("port", "no port `oot`; did you mean `out`?"),
        ("parameter", "`mistake` is declared with another type"),
        ("early", "use on_start"),
    ] {
        let error = Bench::default().add(&model("misuse.c", "misuse"), "bad", &[("mistake", mistake)], &[]);
        let error = error.unwrap_err().to_string();
        assert!(error.contains("`bad`") && error.contains(cause), "{error}");
    }
}

#[test]
fn wrong_declarations_are_refused() {
    const MODEL: &str = r#"faum->declare_model("m", "", 0, free);"#;
    let folder = tempfile::tempdir().unwrap();
    for (body, cause) in [
        (String::new(), "declares no model"),
        (MODEL.repeat(2), "`m` is declared twice"),
        (format!(r#"{MODEL} faum->declare_model("n", "", 0, free);"#), "the key `model`: m, n"),
        ("faum->declare_optional();".to_owned(), "declare_model must come first"),
        (format!(r#"{MODEL} faum->declare_port("p", FAUM_IN, "bolean", "");"#), "did you mean `boolean`?"),
        (format!(r#"{MODEL} faum->declare_parameter("p", "time", "soon", "");"#), "parameter `p`"),
        (format!("{MODEL} faum->now();"), "faum->now is not allowed in FAUM_LIBRARY"),
    ] {
        let source = folder.path().join("wrong.c");
        std::fs::write(&source, format!("#include <faum.h>\nFAUM_LIBRARY {{ {body} }}\n")).unwrap();
        let error = compile(source, None).err().unwrap().to_string();
        assert!(error.contains("wrong.c") && error.contains(cause), "{error}");
    }
}
