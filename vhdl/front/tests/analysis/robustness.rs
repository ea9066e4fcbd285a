//! No input may cause a panic, a hang or a stack overflow.

use faum_vhdl_front::Options;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::{analyse, cases, design, errors};

fn constant(expression: &str) -> String {
    format!("package p is constant c : integer := {expression}; end;")
}

#[test]
fn deep_nesting_is_refused() {
    const DEPTH: usize = 100_000;
    let nest = |open: &str, close: &str| open.repeat(DEPTH) + "1" + &close.repeat(DEPTH);
    let region = |inside: String| format!("entity e is end; architecture a of e is {inside}");
    for text in [
        constant(&nest("(", ")")),
        constant(&nest("f(", ")")),
        constant(&nest("1 - ", "")),
        constant(&nest("not (", ")")),
        constant(&format!("a{}", ".b(1)'c".repeat(DEPTH))),
        constant(&nest("new t range ", "")),
        constant(&nest("<< signal a(", ") : t >>")),
        region("procedure p is ".repeat(DEPTH)),
        region(format!("procedure p {}", "generic (procedure q ".repeat(DEPTH))),
        region(format!("begin {}", "b : block begin ".repeat(DEPTH))),
        region(format!("begin process begin {}", "loop ".repeat(DEPTH))),
        format!("configuration c of e is {}", "for a ".repeat(DEPTH)),
    ] {
        assert!(errors(&[&text]).contains("nested too deeply"), "{}", &text[..100]);
    }
}

#[test]
fn long_tables_and_chains_are_accepted() {
    design(&constant(&format!("{}1{}", "(".repeat(1000), ")".repeat(1000))));
    design(&format!("package p is constant c : bit_vector := {}\"0\"; end;", "\"10\" & ".repeat(20_000)));
    let packages: Vec<String> = (0..2000).map(|n| format!("use work.p{}.all; package p{n} is end;", n + 1)).collect();
    let files: Vec<&str> = packages.iter().map(String::as_str).chain(["package p2000 is end;"]).collect();
    analyse(Options::default(), &files).unwrap();
}

#[test]
fn what_grows_exponentially_is_not_expanded() {
    let records: String = (0..64).map(|n| format!("type r{} is record a, b : r{n}; end record;", n + 1)).collect();
    let values: String = (0..64).map(|n| format!("constant c{0} : r{0} := (c{n}, c{n});", n + 1)).collect();
    design(&format!(
        "package p is subtype r0 is bit; constant c0 : bit := '0'; {records} {values} signal s : r64;
         constant same : boolean := c64 = c64; end;"
    ));
    let endless = "package p is procedure g generic (n : integer); end;
        package body p is procedure g generic (n : integer) is
          procedure a is new work.q.h generic map (1); procedure b is new work.q.h generic map (2); begin end; end;";
    let other = "package q is procedure h generic (n : integer); end;
        package body q is procedure h generic (n : integer) is procedure a is new work.p.g generic map (1); begin end;
          procedure start is new h generic map (0); end;";
    assert!(errors(&[endless, other]).contains("too many instances"));
}

/// Words and single other characters.
fn tokens(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let code = text.lines().map(|line| line.split("--").next().unwrap_or_default());
    let words = code.flat_map(|line| line.split_inclusive(|c| !is_word(c)).chain(["\n"]));
    words
        .flat_map(|word| <[&str; 2]>::from(word.split_at(word.trim_end_matches(|c| !is_word(c)).len())))
        .filter(|token| !token.is_empty())
        .collect()
}

/// Most changes swap a word for another of the same file, which gets past the parser and into analysis.
/// `FAUM_FUZZ_ROUNDS` makes the run longer.
#[test]
fn mutated_files_never_panic() {
    let rounds = std::env::var("FAUM_FUZZ_ROUNDS").map_or(100, |rounds| rounds.parse().unwrap());
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    let mut below = |limit: usize| random.next_u32() as usize % limit;
    for path in cases::files() {
        let text = std::fs::read_to_string(&path).unwrap();
        let original = tokens(&text);
        let words: Vec<usize> =
            (0..original.len()).filter(|&at| original[at].starts_with(char::is_alphanumeric)).collect();
        for _ in 0..rounds {
            let mut mutant = original.clone();
            for _ in 0..=below(3) {
                let (word, any) = (words[below(words.len())], below(original.len()));
                match below(10) {
                    0 => mutant[any] = "",
                    1 => mutant[any] = original[below(original.len())],
                    2 => {
                        mutant[word] =
                            ["0", "9223372036854775807", "\"\"", "open", "(others => 0)", "µ→", "null"][below(7)]
                    }
                    _ => mutant[word] = original[words[below(words.len())]],
                }
            }
            let mutant = mutant.concat();
            let options = Options { relaxed: below(2) == 0, ..cases::options(&text) };
            let outcome = std::panic::catch_unwind(|| match analyse(options, &[&mutant]) {
                Ok(design) => _ = design.top(None),
                Err(error) => assert!(error.diagnostics().iter().all(|diagnostic| diagnostic.span().is_some())),
            });
            assert!(outcome.is_ok(), "{options:?}\n{mutant}");
        }
    }
}
