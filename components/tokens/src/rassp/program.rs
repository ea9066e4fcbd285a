//! The program of a processor element.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use faum_kernel::{Source, Time};

use crate::network::workload::Work;
use crate::words::{self, Parsed, Word, Words};

pub enum Instruction {
    Compute(Rc<str>, Work),
    Send {
        to: usize,
        queue: i32,
        size: i32,
    },
    /// Asks a shared memory to send data from its queue to the same queue here.
    Fetch {
        from: usize,
        queue: i32,
        size: i32,
    },
    Receive {
        queue: i32,
        size: i32,
    },
    /// With no count, for ever.
    Loop(Option<u64>),
    /// With the place of its `Loop`.
    End(usize),
    /// The nth time, waits until n periods have passed, counting from 0.
    Period(Time),
    /// An iteration of the whole application begins, or this processor's part of it ends.
    Begin,
    Finish,
}

/// Finds a node by its name.
pub type Nodes<'a> = &'a dyn Fn(&Word) -> Parsed<usize>;

#[derive(Default)]
pub struct Program {
    pub instructions: Vec<(Instruction, Word)>,
}

fn transfer(words: &mut Words<'_>) -> Parsed<(i32, i32)> {
    Ok((words.integer(0, i32::MAX.into())?, words.size()?))
}

/// Parses a file with a section `processor NAME` for each processor, or for one processor with no such line.
pub fn parse(source: &Arc<Source>, nodes: Nodes<'_>) -> Parsed<Vec<(Option<Word>, Program)>> {
    let (all, mut names): (_, BTreeMap<String, Rc<str>>) = (words::split(source), BTreeMap::new());
    let mut programs: Vec<(Option<Word>, Program)> = Vec::new();
    let mut open: Vec<(usize, Word)> = Vec::new();
    let unclosed =
        |open: &[(usize, Word)]| open.last().map_or(Ok(()), |(_, word)| Err(word.error("this loop has no `end`")));
    for mut line in words::lines(&all) {
        let (Some(first), words) = (line.peek(), &mut line) else { continue };
        let node = |words: &mut Words<'_>| {
            if words.at_number() { words.integer(0, i32::MAX.into()) } else { nodes(words.name("a node")?) }
        };
        let here = programs.last().map_or(0, |program| program.1.instructions.len());
        let instruction = match words.keyword(&[
            "compute",
            "send",
            "receive",
            "fetch",
            "loop",
            "end",
            "period",
            "begin",
            "finish",
            "processor",
        ])? {
            "processor" => {
                unclosed(&open)?;
                programs.push((Some(words.name("a processor")?.clone()), Program::default()));
                words.done()?;
                continue;
            }
            "compute" => {
                let name = &words.name("the task's name")?.text;
                Instruction::Compute(
                    names.entry(name.clone()).or_insert_with(|| name.as_str().into()).clone(),
                    Work::parse(words)?,
                )
            }
            "send" => {
                node(words).and_then(|to| transfer(words).map(|(queue, size)| Instruction::Send { to, queue, size }))?
            }
            "fetch" => node(words)
                .and_then(|from| transfer(words).map(|(queue, size)| Instruction::Fetch { from, queue, size }))?,
            "receive" => transfer(words).map(|(queue, size)| Instruction::Receive { queue, size })?,
            "loop" => {
                open.push((here, first.clone()));
                Instruction::Loop(words.peek().map(|_| words.integer(1, i64::MAX)).transpose()?)
            }
            "end" => Instruction::End(open.pop().ok_or_else(|| first.error("no loop is open"))?.0),
            "period" => Instruction::Period(words.time()?),
            "begin" => Instruction::Begin,
            _ => Instruction::Finish,
        };
        words.done()?;
        if programs.is_empty() {
            programs.push((None, Program::default()));
        }
        programs
            .last_mut()
            .into_iter()
            .zip([instruction])
            .for_each(|(program, instruction)| program.1.instructions.push((instruction, first.clone())));
    }
    unclosed(&open).map(|()| programs)
}
