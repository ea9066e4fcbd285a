//! Translates a script to a VHDL entity over the package `faum.user`.
//!
//! Control flow becomes VHDL's. Variables stay with the virtual user, since their types can change.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use faum_kernel::{Span, Time};

use super::Script;
use super::expression::{Expression, Form};
use super::syntax::{Expect, Pattern, Step, StepKind, walk};
use super::value::Value;

impl Script {
    /// The text of a VHDL file that gives the same run, for a file in `folder`.
    pub fn to_vhdl(&self, folder: &Path) -> String {
        let mut marks = BTreeSet::new();
        let Ok(()) = walk(&self.steps, &mut |step| -> Result<(), std::convert::Infallible> {
            if let StepKind::Mark(name) = &step.kind {
                marks.insert(name.clone());
            }
            Ok(())
        });
        let mut writer = Writer { text: String::new(), depth: 2, home: absolute(folder) };
        writer.block(&self.steps);
        writer.line("finish_experiment;");
        let declare = |(number, name): (u32, &String)| {
            format!("  constant mark_{number} : string := new_mark({});\n", literal(name))
        };
        let marks: String = (1..).zip(&marks).map(declare).collect();
        format!(
            "library faum;\nuse faum.signals.all;\nuse faum.user.all;\n\nentity virtual_user is\nend entity;\n\n\
             architecture script of virtual_user is\n{marks}begin\n  process\n  begin\n{}  end process;\nend architecture;\n",
            writer.text
        )
    }
}

struct Writer {
    text: String,
    depth: usize,
    /// The folder of the VHDL file.
    home: PathBuf,
}

fn absolute(folder: &Path) -> PathBuf {
    Path::new(".").join(folder).canonicalize().unwrap_or_else(|_| folder.to_owned())
}

/// A VHDL expression of type `string` with these bytes.
fn literal(bytes: impl AsRef<[u8]>) -> String {
    let is_plain = |byte: &u8| (b' '..=b'~').contains(byte);
    let part = |run: &[u8]| match run {
        [b'\n'] => "LF".to_owned(),
        [b'\r'] => "CR".to_owned(),
        [byte] if !is_plain(byte) => format!("character'val({byte})"),
        _ => format!("\"{}\"", String::from_utf8_lossy(run).replace('"', "\"\"")),
    };
    let mut parts: Vec<String> = bytes.as_ref().chunk_by(|a, b| is_plain(a) && is_plain(b)).map(part).collect();
    if !parts.iter().any(|part| part.starts_with('"')) {
        parts.insert(0, "\"\"".to_owned());
    }
    parts.join(" & ")
}

fn spelling(span: &Span) -> &str {
    &span.source().text()[span.range()]
}

fn constant_text(expression: &Expression) -> Option<String> {
    if let Form::Constant(Value::Text(bytes)) = &expression.form { Some(literal(bytes)) } else { None }
}

/// `None` also for a time that VHDL cannot hold.
fn constant_time(expression: &Expression) -> Option<String> {
    let Form::Constant(Value::Time(time)) = &expression.form else { return None };
    let femtoseconds = i64::try_from(Time::as_fs(*time)).ok()?;
    let units =
        ["sec", "ms", "us", "ns", "ps", "fs"].into_iter().zip([15, 12, 9, 6, 3, 0].map(|power| 10i64.pow(power)));
    units
        .into_iter()
        .find(|unit| femtoseconds % unit.1 == 0)
        .map(|(name, size)| format!("{} {name}", femtoseconds / size))
}

/// The call for a step that has a procedure of its own and only constants in it.
fn call(step: &StepKind) -> Option<String> {
    let limit = |within: &Option<Expression>| match within {
        Some(time) => Some(format!(", within => {}", constant_time(time)?)),
        None => Some(String::new()),
    };
    Some(match step {
        StepKind::Wait(time) => format!("pause({})", constant_time(time)?),
        StepKind::Expect(expect) => {
            let (target, within) = (literal(&expect.target.text), limit(&expect.within)?);
            match &expect.cases[0].0 {
                Pattern::Text(text) => format!("expect({target}, {}{within})", constant_text(text)?),
                Pattern::Regex(regex) => format!("expect_match({target}, {}{within})", literal(regex.as_str())),
                Pattern::Image(_) => return None,
            }
        }
        StepKind::Await { signal, value, within } => {
            format!("await({}, {}{})", literal(&signal.text), constant_text(value)?, limit(within)?)
        }
        StepKind::Set { signal, value } => format!("set({}, {})", literal(&signal.text), constant_text(value)?),
        StepKind::Type { target, text } => format!("type_text({}, {})", literal(&target.text), constant_text(text)?),
        StepKind::Screenshot { screen, file } => {
            format!("screenshot({}, {})", literal(&screen.text), constant_text(file)?)
        }
        StepKind::Mark(name) => format!("mark({})", literal(name)),
        StepKind::Print(text) => format!("print({})", constant_text(text)?),
        StepKind::Fail(message) => format!("fail({})", constant_text(message)?),
        StepKind::Finish => "finish_experiment".to_owned(),
        StepKind::Break => "exit".to_owned(),
        _ => return None,
    })
}

fn pattern_text(pattern: &Pattern) -> String {
    match pattern {
        Pattern::Text(text) => spelling(&text.span).to_owned(),
        Pattern::Regex(regex) => format!("/{regex}/"),
        Pattern::Image(image) => {
            let clauses =
                [("image", Some(&image.file)), ("mask", image.mask.as_ref()), ("tolerance", image.tolerance.as_ref())];
            clauses.iter().filter_map(|(word, value)| Some(format!("{word} {} ", spelling(&(*value)?.span)))).collect()
        }
    }
}

fn reads_files(step: &StepKind) -> bool {
    match step {
        StepKind::Expect(expect) => expect.cases.iter().any(|case| matches!(case.0, Pattern::Image(_))),
        StepKind::Medium { image, .. } => image.is_some(),
        _ => matches!(step, StepKind::Font(_) | StepKind::Cursor(_) | StepKind::Inject(_) | StepKind::Repair(_)),
    }
}

impl Writer {
    fn line(&mut self, line: &str) {
        self.text += &format!("{}{line}\n", "  ".repeat(self.depth));
    }

    fn perform(&mut self, steps: &str) {
        self.line(&format!("perform({});", literal(steps)));
    }

    fn block(&mut self, steps: &[Step]) {
        steps.iter().for_each(|step| self.step(step));
    }

    fn nested(&mut self, head: &str, write: impl FnOnce(&mut Writer)) {
        self.line(head);
        self.depth += 1;
        write(self);
        self.depth -= 1;
    }

    fn repeat(&mut self, scheme: &str, write: impl FnOnce(&mut Writer)) {
        self.nested(&format!("{scheme} loop"), write);
        self.line("end loop;");
    }

    /// Has a step find its files beside the script that it is from.
    fn name_folder(&mut self, span: &Span) {
        let folder = absolute(&span.source().resolve(""));
        let shared = self.home.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
        let up = self.home.components().skip(shared).map(|_| Component::ParentDir);
        let path: PathBuf = up.chain(folder.components().skip(shared)).collect();
        self.line(&format!("take_files_from({});", literal(path.to_string_lossy().as_bytes())));
    }

    fn step(&mut self, Step { span, kind }: &Step) {
        let text = |expression: &Expression| literal(spelling(&expression.span));
        if reads_files(kind) {
            self.name_folder(span);
        }
        match kind {
            StepKind::If(condition, then, otherwise) => {
                self.nested(&format!("if holds({}) then", text(condition)), |writer| writer.block(then));
                if !otherwise.is_empty() {
                    self.nested("else", |writer| writer.block(otherwise));
                }
                self.line("end if;");
            }
            StepKind::While(condition, body) => {
                self.repeat(&format!("while holds({})", text(condition)), |it| it.block(body))
            }
            StepKind::Repeat(count, body) => {
                self.repeat(&format!("for round in 1 to integer_of({})", text(count)), |writer| writer.block(body));
            }
            StepKind::For(variable, values, body) => {
                self.repeat(&format!("for round in 1 to {}", values.len()), |writer| {
                    for (round, value) in (1..).zip(values.iter()) {
                        let step = literal(format!("let {variable} = {}", spelling(&value.span)));
                        writer.line(&format!("if round = {round} then perform({step}); end if;"));
                    }
                    writer.block(body);
                })
            }
            StepKind::Include(body) => self.block(body),
            StepKind::Expect(expect)
                if expect.cases.len() > 1 || expect.timeout.is_some() || !expect.cases[0].1.is_empty() =>
            {
                self.alternatives(expect);
            }
            _ => match (call(kind), kind) {
                (Some(call), _) => self.line(&format!("{call};")),
                (None, StepKind::Expect(expect)) => {
                    self.perform(&expectation(expect, &pattern_text(&expect.cases[0].0)))
                }
                (None, _) => self.perform(spelling(span)),
            },
        }
    }

    /// The virtual user notes which case has matched, and VHDL goes on from there.
    fn alternatives(&mut self, expect: &Expect) {
        let mut steps = expectation(expect, "");
        for (number, (pattern, _)) in (1..).zip(&expect.cases) {
            steps += &format!("\ncase {}\nlet _case = {number}", pattern_text(pattern));
        }
        self.perform(&(steps + if expect.timeout.is_some() { "\ntimeout\nlet _case = 0\nend" } else { "\nend" }));
        self.nested("case integer_of(\"_case\") is", |writer| {
            for (number, (_, body)) in (1..).zip(&expect.cases) {
                writer.nested(&format!("when {number} =>"), |writer| writer.block(body));
            }
            writer.nested("when others =>", |writer| expect.timeout.iter().for_each(|body| writer.block(body)));
        });
        self.line("end case;");
    }
}

fn expectation(expect: &Expect, pattern: &str) -> String {
    let within = expect.within.as_ref().map(|time| format!("within {}", spelling(&time.span))).unwrap_or_default();
    let words = ["expect", &expect.target.text, pattern.trim_end(), &within];
    words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}
