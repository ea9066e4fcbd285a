//! The program of a processor element.

use std::collections::BTreeSet;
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

/// The programs so far, of which the last is being read.
#[derive(Default)]
struct Parser {
    programs: Vec<(Option<Word>, Program)>,
    /// The places of the loops that have not ended.
    open: Vec<(usize, Word)>,
    tasks: BTreeSet<Rc<str>>,
}

impl Parser {
    fn loops_are_closed(&self) -> Parsed<()> {
        self.open.last().map_or(Ok(()), |(_, word)| Err(word.error("this loop has no `end`")))
    }

    /// All instructions of a task share its name.
    fn task(&mut self, name: &str) -> Rc<str> {
        self.tasks.get(name).cloned().unwrap_or_else(|| {
            let name: Rc<str> = name.into();
            self.tasks.insert(name.clone());
            name
        })
    }

    fn line(&mut self, words: &mut Words<'_>, nodes: Nodes<'_>) -> Parsed<()> {
        const KEYWORDS: [&str; 10] =
            ["compute", "send", "receive", "fetch", "loop", "end", "period", "begin", "finish", "processor"];
        let Some(first) = words.peek() else { return Ok(()) };
        let node = |words: &mut Words<'_>| {
            if words.at_number() { words.integer(0, i32::MAX.into()) } else { nodes(words.name("a node")?) }
        };
        let instruction = match words.keyword(&KEYWORDS)? {
            "processor" => {
                self.loops_are_closed()?;
                self.programs.push((Some(words.name("a processor")?.clone()), Program::default()));
                return Ok(());
            }
            "compute" => Instruction::Compute(self.task(&words.name("the task's name")?.text), Work::parse(words)?),
            "send" => {
                let (to, (queue, size)) = (node(words)?, transfer(words)?);
                Instruction::Send { to, queue, size }
            }
            "fetch" => {
                let (from, (queue, size)) = (node(words)?, transfer(words)?);
                Instruction::Fetch { from, queue, size }
            }
            "receive" => transfer(words).map(|(queue, size)| Instruction::Receive { queue, size })?,
            "loop" => {
                let here = self.programs.last().map_or(0, |program| program.1.instructions.len());
                self.open.push((here, first.clone()));
                Instruction::Loop(words.peek().map(|_| words.integer(1, i64::MAX)).transpose()?)
            }
            "end" => Instruction::End(self.open.pop().ok_or_else(|| first.error("no loop is open"))?.0),
            "period" => Instruction::Period(words.time()?),
            "begin" => Instruction::Begin,
            _ => Instruction::Finish,
        };
        let (_, program) = match self.programs.last_mut() {
            Some(last) => last,
            None => self.programs.push_mut(Default::default()),
        };
        program.instructions.push((instruction, first.clone()));
        Ok(())
    }
}

/// Parses a file with a section `processor NAME` for each processor, or for one processor with no such line.
pub fn parse(source: &Arc<Source>, nodes: Nodes<'_>) -> Parsed<Vec<(Option<Word>, Program)>> {
    let mut parser = Parser::default();
    words::read_lines(source, |line| parser.line(line, nodes))?;
    parser.loops_are_closed().map(|()| parser.programs)
}
