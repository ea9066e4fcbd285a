//! Turns a file of `vhdl/tests/checks` into a test bench that prints what each line gives for random operands.
//!
//! In such a file `{a|b}` repeats the line for each alternative, and a line may start with `[93]` or `[08]`.
//! A line is one of:
//!
//! | line | meaning |
//! | --- | --- |
//! | `use …;` | Part of the context clause. |
//! | `include NAME` | The lines of another file. |
//! | `show TYPE` | Makes `show` print arrays of that type with their ranges. |
//! | `widths 1 2, 8 8` | The pairs of lengths for `a` and `b` that the code generator gets to see as constants. |
//! | `constant …;`, `variable …;`, `procedure …;`, `function …;` | A declaration that can use the operands. |
//! | `…;` | A statement. |
//! | `EXPRESSION` or `EXPRESSION if CONDITION` | A value to print. |
//!
//! The operands are the vectors `a`, `b` and `c` (as long as `a`), the elements `x` and `y`, the natural
//! `n`, the integer `i`, the small integer `k` and the small natural `size`.

use std::fmt::Write;

const OPERANDS: &str = include_str!("../../../vhdl/tests/checks/operands.vhd");

/// The lines of `checks/NAME.txt` and of the files that it includes.
fn read(name: &str) -> String {
    let path = format!("{}/vhdl/tests/checks/{name}.txt", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(&path).expect(&path);
    text.lines().map(|line| line.strip_prefix("include ").map_or_else(|| format!("{line}\n"), read)).collect()
}

/// The bench, whose top is `bench`, for `rounds` sets of operands at each pair of widths, and the names of the values
/// that it prints.
pub fn bench(name: &str, vhdl2008: bool, rounds: u32) -> (String, Vec<String>) {
    let checks = read(name);
    let (wanted, unwanted) = if vhdl2008 { ("[08] ", "[93] ") } else { ("[93] ", "[08] ") };
    let [mut context, mut printers, mut declarations, mut statements, mut instances] = [const { String::new() }; 5];
    let mut values = Vec::new();
    let lines =
        checks.lines().filter(|line| !line.is_empty() && !line.starts_with("--") && !line.starts_with(unwanted));
    for line in lines.flat_map(|line| alternatives(line.strip_prefix(wanted).unwrap_or(line))) {
        match line.split_once(' ').unwrap_or_default() {
            ("use", _) => writeln!(context, "{line}"),
            ("show", array) => writeln!(printers, "{}", ARRAY_PRINTER.replace("ARRAY", array)),
            ("widths", pairs) => pairs.split(", ").enumerate().try_for_each(|(index, pair)| {
                let (turn, widths) = (index + 1, pair.replace(' ', ", "));
                writeln!(instances, "fixed{turn} : entity work.check(fixed) generic map ({turn}, {widths});")
            }),
            ("constant" | "variable" | "procedure" | "function", _) => writeln!(declarations, "{line}"),
            _ if line.ends_with(';') => writeln!(statements, "{line}"),
            _ => {
                let (value, condition) = line.split_once(" if ").unwrap_or((&line, "true"));
                values.push(value.to_owned());
                let label = value.replace('"', "\"\"");
                writeln!(statements, "if {condition} then show(\"{label}\", {value}); end if;")
            }
        }
        .unwrap();
    }
    let text = OPERANDS
        .replace("-- CONTEXT", &context)
        .replace("-- PRINTERS", &printers)
        .replace("-- DECLARATIONS", &declarations)
        .replace("-- STATEMENTS", &statements)
        .replace("-- INSTANCES", &instances)
        .replace("ROUNDS", &rounds.to_string());
    (text, values)
}

const ARRAY_PRINTER: &str = "procedure show(name : string; value : ARRAY) is
  variable letters : string(1 to value'length);
  variable at : natural := 0;
begin
  for j in value'range loop at := at + 1; letters(at) := letter(value(j)); end loop;
  if at = 0 then say(name, \"null\"); else say(name, letters & bounds(value'left, value'right, value'ascending)); end if;
end;";

fn alternatives(line: &str) -> Vec<String> {
    let Some((before, rest)) = line.split_once('{') else { return vec![line.to_owned()] };
    let (choices, after) = rest.split_once('}').expect("a closing brace");
    choices.split('|').flat_map(|choice| alternatives(&format!("{before}{choice}{after}"))).collect()
}
