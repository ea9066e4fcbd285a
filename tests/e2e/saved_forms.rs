//! A file of any language gives the same run however an editor has saved it, and however its times are spelt.

use crate::support::Scratch;

const FOLDER: &str = "mes systèmes";
const RASSP: &str =
    "components.m = { type = 'rassp', platform = 'local_bus', processors = 2, programs = 'm.programs' }";
const SHEET: &str = "v 20200319 2\n# é\nC 0 0 1 0 0 EMBEDDEDa.sym\n[\n]\n{\nT 0 0 5 10 1 1 0 0 1\nrefdes=m\n\
    T 0 0 5 10 1 1 0 0 1\nboard=m.toml\nT 0 0 5 10 1 1 0 0 1\nlength=TIME\n}\n";
const BOARD: &str = "# é\nparameters.length = { type = 'time', default = 'TIME' }\n\
    [components.m]\ntype = 'rassp'\nplatform = 'local_bus'\nprocessors = 2\nprograms = 'long.programs'\nduration = '$length'\n";
const DESIGN: &str =
    "-- é\nentity e is end;\narchitecture a of e is begin\nprocess begin wait for TIME; wait; end process;\nend;\n";
const PERFSIM: &str =
    "-- é\nSOURCE s OUTPUTS o; MECH TIME; COUNT 1; END SOURCE;\nSINK k INPUT i; END SINK;\nTOP s(a); k(a); END TOP\n";

/// Each file's name and text, which runs for `TIME`, and the arguments that run it.
const LANGUAGES: [(&str, &str, &[&str]); 7] = [
    ("m.toml", BOARD, &["m.toml"]),
    ("m.sch", SHEET, &["m.sch"]),
    ("m.faum", "# é\nif true\nwait TIME\nend\n", &["none.toml", "--script", "m.faum"]),
    ("m.programs", "# é\nprocessor pe0\ncompute task TIME\n", &["rassp.toml"]),
    ("m.perfsim", PERFSIM, &["m.perfsim"]),
    ("generic.toml", "# é\ncomponents.m = { vhdl = 'generic.vhd', length = 'TIME' }\n", &["generic.toml"]),
    ("m.vhd", DESIGN, &["m.vhd"]),
];

/// The digest and the simulated seconds.
fn run(name: &str, bytes: &[u8], arguments: &[&str]) -> (String, f64) {
    let (scratch, inside) = (Scratch::new(), |name: &str| format!("{FOLDER}/{name}"));
    scratch.write(&inside("rassp.toml"), RASSP).write(&inside("none.toml"), "[components]");
    scratch.write(
        &inside("generic.vhd"),
        DESIGN.replace("e is end", "e is generic (length : time); end").replace("TIME", "length"),
    );
    scratch.write(&inside("long.programs"), "processor pe0\ncompute task 1 h");
    scratch.write(&inside("m.toml"), BOARD.replace("TIME", "1 ns")).write(&inside(name), bytes);
    let arguments: Vec<String> =
        arguments.iter().map(|&it| if it.contains('.') { inside(it) } else { it.into() }).collect();
    let run =
        scratch.run(&arguments.iter().map(String::as_str).chain(["--deterministic"]).collect::<Vec<_>>()).exits(0);
    (run.digest(), run.report()["simulated_seconds"].as_f64().unwrap())
}

#[test]
fn encodings_line_ends_and_blanks_change_nothing() {
    for (name, text, arguments) in LANGUAGES {
        let text = text.replace("TIME", "10 ms");
        let windows = format!("\u{feff}{}", text.replace(' ', "\t").replace('\n', " \t\r\n"));
        let utf16 = |bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let latin1 = text.chars().map(|c| c as u8).collect();
        let expected = (run(name, text.as_bytes(), arguments).0, 0.01);
        for bytes in [windows.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), latin1] {
            assert_eq!(run(name, &bytes, arguments), expected, "{name}");
        }
    }
}

#[test]
fn times_are_spelt_in_many_ways() {
    for (name, text, arguments) in LANGUAGES {
        for (time, seconds) in [("10ms", 0.01), ("10 µs", 1e-5), ("1.5 S", 1.5)] {
            assert_eq!(run(name, text.replace("TIME", time).as_bytes(), arguments).1, seconds, "{time} in {name}");
        }
    }
}

#[test]
fn what_a_word_processor_or_windows_puts_into_toml_is_named() {
    for (line, cause) in [
        ("c\u{a0}= 'card.c'", "U+00A0"),
        ("c = \u{201c}card.c\u{201d}", "straight quotes"),
        (r#"c = "parts\card.c""#, "with `/`"),
        (r#"c = "parts\ticker.c""#, "with `/`"),
        (r"c = 'parts\card.c'", "with `/`"),
    ] {
        let scratch = Scratch::new();
        scratch
            .write("m.toml", format!("[components.m]\n{line}\n"))
            .run(&["m.toml"])
            .exits(2)
            .says("m.toml:2:")
            .says(cause);
    }
}
