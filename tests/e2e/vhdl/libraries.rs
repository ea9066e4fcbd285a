//! Our packages beside GHDL's, on random operands: values, index ranges and warnings.
//! `FAUM_ROUNDS` sets how many operands each pair of widths gets.

use std::collections::HashSet;

use super::checks;
use crate::support::{Run, Scratch};

/// The lines without the place and time of a report, which each simulator writes in its own way.
fn transcript(output: &str) -> Vec<&str> {
    output
        .lines()
        .map(|line| line.split_once("warning): ").or(line.split_once("warning: ")).map_or(line, |it| it.1))
        .collect()
}

/// With `compiled` the bench runs a second time, all in machine code.
fn agrees_with_ghdl(name: &str, revision: &str, compiled: bool) {
    let rounds = std::env::var("FAUM_ROUNDS").map_or(12, |rounds| rounds.parse().unwrap());
    let scratch = Scratch::new();
    let (bench, mut values) = checks::bench(name, revision == "08", rounds);
    scratch.write("bench.vhd", bench);
    let standard = format!("--std={revision}");
    let arguments = ["-c", &standard, "-fsynopsys", "-fexplicit", "bench.vhd", "-r", "bench"];
    let output = scratch.command("ghdl-mcode", &arguments).output().expect("ghdl-mcode is installed");
    let theirs = Run::new(output, scratch.path("")).exits(0);
    let arguments = ["bench.vhd", "--std", revision, "--relaxed", "--top", "bench"];
    let ours = scratch.run(&arguments).exits(0);
    if compiled {
        let (mut command, out) = scratch.faum_run(&arguments);
        let eager = Run::new(command.env("FAUM_VHDL_EAGER", "1").output().unwrap(), out).exits(0);
        assert_eq!(eager.stdout.lines().count(), ours.stdout.lines().count());
        ours.stdout
            .lines()
            .zip(eager.stdout.lines())
            .for_each(|(interpreted, compiled)| assert_eq!(compiled, interpreted));
    }

    let (theirs, ours) = (transcript(&theirs.stdout), transcript(&ours.stdout));
    let mut operands = "";
    for (index, (their_line, our_line)) in theirs.iter().zip(&ours).enumerate() {
        assert_eq!(our_line, their_line, "before {:?}, with {operands}", theirs.get(index + 1));
        operands = if their_line.starts_with("operands") { their_line } else { operands };
    }
    assert_eq!(ours.len(), theirs.len());
    assert!(ours.len() > 10 * rounds as usize);
    let printed: HashSet<&str> = ours.iter().filter_map(|line| Some(line.rsplit_once(" = ")?.0)).collect();
    values.retain(|value| !printed.contains(value.as_str()));
    assert!(values.is_empty(), "no operands met the conditions of {values:?}");
}

macro_rules! packages {
    ($($name:ident $revisions:tt $compiled:literal,)*) => {$(
        #[test]
        fn $name() {
            $revisions.iter().for_each(|revision| agrees_with_ghdl(stringify!($name), revision, $compiled && *revision == "08"));
        }
    )*};
}

packages! {
    textio ["93", "08"] false,
    std_logic_1164 ["93", "08"] true,
    std_logic_textio ["93", "08"] false,
    numeric_std ["93", "08"] true,
    numeric_bit ["93", "08"] false,
    numeric_std_unsigned ["08"] false,
    numeric_bit_unsigned ["08"] false,
    math_real ["08"] false,
    fixed_pkg ["08"] false,
    float_pkg ["08"] false,
    std_logic_arith ["93"] false,
    std_logic_unsigned ["93", "08"] true,
    std_logic_signed ["93"] false,
    std_logic_misc ["93", "08"] false,
}
