//! Runs each VHDL file in `vhdl/tests/cases`, as usual and with all code compiled. Its comments say what must happen:
//!
//! | comment | meaning |
//! | --- | --- |
//! | `-- args: …` | Further arguments of `faum-run`. |
//! | `-- exit: N` | The exit code, if it is not 0. |
//! | `-- prints: TEXT` | Standard output has the text, after that of the comment before. |
//! | `-- error: TEXT` | An error's message has the text, and it points at this line. |
//! | `-- says: TEXT` | The same, for an error that has no line. |
//!
//! A file with none of the last three must print `PASSED`. `FAUM_CASE=WORD` runs only the files with that in their path.

use std::fs;
use std::path::Path;

use crate::support::{Run, Scratch, repo};

fn check(path: &Path, eager: bool) -> Result<(), String> {
    let text = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
    let comments = |key: &str| -> Vec<(usize, &str)> {
        let key = format!("-- {key}: ");
        (1..)
            .zip(text.lines())
            .filter_map(|(number, line)| Some((number, line.split_once(&key)?.1.trim_end())))
            .collect()
    };
    let mut arguments = vec![path.to_str().unwrap()];
    arguments.extend(comments("args").iter().flat_map(|(_, arguments)| arguments.split(' ')));
    let scratch = Scratch::new();
    let (mut command, out) = scratch.faum_run(&arguments);
    let run = Run::new(command.envs(eager.then_some(("FAUM_VHDL_EAGER", "1"))).output().unwrap(), out);
    let require = |holds: bool, what: String| match holds {
        true => Ok(()),
        false => {
            Err(format!("{}: expected {what}, got exit {:?}\n{}{}", path.display(), run.code, run.stdout, run.stderr))
        }
    };

    let code = comments("exit").first().map_or(0, |(_, code)| code.parse().unwrap());
    require(run.code == Some(code), format!("exit {code}"))?;
    let (mut printed, errors, unplaced) = (comments("prints"), comments("error"), comments("says"));
    if printed.is_empty() && errors.is_empty() && unplaced.is_empty() {
        printed.push((0, "PASSED"));
    }
    let mut rest = run.stdout.as_str();
    for (_, text) in printed {
        require(rest.contains(text), format!("{text:?} on standard output"))?;
        rest = rest.split_once(text).unwrap().1;
    }
    // Below its message an error quotes the source, and with it the very comment.
    let messages = run.stderr.lines().filter(|line| line.starts_with("error: "));
    for (_, text) in errors.iter().chain(&unplaced) {
        require(messages.clone().any(|message| message.contains(text)), format!("an error with {text:?}"))?;
    }
    errors.into_iter().try_for_each(|(line, _)| {
        require(run.stderr.contains(&format!("--> {}:{line}:", path.display())), format!("an error at line {line}"))
    })
}

#[test]
fn every_case_does_what_its_comments_say() {
    let word = std::env::var("FAUM_CASE").unwrap_or_default();
    let mut paths: Vec<_> =
        fs::read_dir(repo("vhdl/tests/cases")).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it == "vhd") && path.to_string_lossy().contains(&word));
    paths.sort();
    assert!(!paths.is_empty());
    let failures: Vec<String> = paths
        .iter()
        .filter_map(|path| {
            check(path, false).and_then(|()| check(path, true).map_err(|it| format!("compiled: {it}"))).err()
        })
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
