//! A data-flow graph, its mapping to processors, and the programs that follow from both.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;
use std::path::Path;

use faum_kernel::{Diagnostic, Result, Time, read_source};

use crate::network::platform::Platform;
use crate::network::workload::Work;
use crate::words::{self, Parsed, Word, Words};

const MAX_TASKS: usize = 2_000_000;
const MAX_ARCS: usize = 4_000_000;

/// Tasks that are alike.
struct Family {
    name: Word,
    tasks: Range<usize>,
    work: Work,
}

struct Arc {
    from: usize,
    to: usize,
    size: i32,
}

#[derive(Default)]
pub struct Graph {
    families: Vec<Family>,
    numbers: BTreeMap<String, usize>,
    /// Each task's family.
    tasks: Vec<usize>,
    arcs: Vec<Arc>,
    iterations: Option<u64>,
    period: Option<Time>,
}

impl Graph {
    pub fn load(path: &Path) -> Result<Graph> {
        let mut graph = Graph::default();
        words::read_lines(&read_source(path)?, |line| graph.line(line))?;
        Ok(graph)
    }

    fn family(&self, words: &mut Words<'_>) -> Parsed<&Family> {
        let name = words.name("a task")?;
        let unknown =
            || name.error(format!("the graph has no task `{}`", name.text)).suggest(&name.text, self.numbers.keys());
        self.numbers.get(&name.text).map(|&number| &self.families[number]).ok_or_else(unknown)
    }

    /// A family, or one of it as `NAME[INDEX]`.
    fn selection(&self, words: &mut Words<'_>) -> Parsed<Range<usize>> {
        let tasks = self.family(words)?.tasks.clone();
        if !words.accept("[") {
            return Ok(tasks);
        }
        let task = tasks.start + words.integer::<usize>(0, tasks.len() as i64 - 1)?;
        words.require("]").map(|()| task..task + 1)
    }

    fn line(&mut self, words: &mut Words<'_>) -> Parsed<()> {
        match words.keyword(&["task", "arc", "iterations", "period"])? {
            "iterations" if self.iterations.is_some() => return Err(words.error("this is given twice")),
            "period" if self.period.is_some() => return Err(words.error("this is given twice")),
            "iterations" => self.iterations = Some(words.integer(1, i64::MAX)?),
            "period" => self.period = Some(words.time()?),
            "task" => {
                let (name, first) = (words.name("the task's name")?.clone(), self.tasks.len());
                if self.numbers.insert(name.text.clone(), self.families.len()).is_some() {
                    return Err(name.error("two tasks have this name"));
                }
                let count = if words.accept("[") {
                    words.integer(1, i32::MAX.into()).and_then(|count| words.require("]").map(|()| count))?
                } else {
                    1
                };
                if first + count > MAX_TASKS {
                    return Err(name.error(format!("a graph may have {MAX_TASKS} tasks")));
                }
                self.tasks.resize(first + count, self.families.len());
                self.families.push(Family { name, tasks: first..first + count, work: Work::parse(words)? });
            }
            _ => {
                let from = self.selection(words)?;
                words.require("->")?;
                let (to, size, all) = (self.selection(words)?, words.size()?, words.accept("all"));
                let count = if all { from.len() * to.len() } else { from.len().max(to.len()) };
                if size == 0 {
                    return Err(words.error("an arc carries a byte or more"));
                } else if self.arcs.len() + count > MAX_ARCS {
                    return Err(words.error(format!("a graph may have {MAX_ARCS} arcs")));
                }
                let ends = |n: usize| {
                    if all { (n / to.len(), n % to.len()) } else { (n * from.len() / count, n * to.len() / count) }
                };
                self.arcs.extend((0..count).map(ends).map(|(a, b)| Arc {
                    from: from.start + a,
                    to: to.start + b,
                    size,
                }));
            }
        }
        Ok(())
    }

    /// Reads a mapping: `TASK: PROCESSOR... [cyclic]`, where `A to B` stands for those between too. Later lines win.
    pub fn map(&self, path: &Path, platform: &Platform) -> Result<Vec<usize>> {
        let (source, mut nodes) = (read_source(path)?, vec![None; self.tasks.len()]);
        let all: Vec<usize> = platform.processors().into_iter().map(|it| it.0).collect();
        let position = |line: &mut Words<'_>| {
            platform.processor(line.name("a processor")?).map(|node| all.partition_point(|&other| other < node))
        };
        words::read_lines(&source, |line| {
            let (tasks, mut processors, mut cyclic) = (self.selection(line)?, Vec::new(), false);
            line.require(":")?;
            while !cyclic && (processors.is_empty() || line.peek().is_some()) {
                let first = position(line)?;
                let last = if line.accept("to") { position(line)? } else { first };
                processors.extend_from_slice(&all[first.min(last)..=first.max(last)]);
                if processors.len() > MAX_TASKS {
                    return Err(line.error(format!("a line may list {MAX_TASKS} processors")));
                }
                cyclic = !line.accept(",") && line.accept("cyclic");
            }
            for (index, task) in tasks.clone().enumerate() {
                nodes[task] = Some(
                    processors[if cyclic { index % processors.len() } else { index * processors.len() / tasks.len() }],
                );
            }
            Ok(())
        })?;
        let missing = |family: usize| {
            Diagnostic::error(format!("the task `{}` has no processor", self.families[family].name.text))
                .at(source.span(0..0))
                .into()
        };
        nodes.into_iter().zip(&self.tasks).map(|(node, &family)| node.ok_or_else(|| missing(family))).collect()
    }

    /// An order of all tasks that follows the arcs: by when each could start if messages took no time. Since every
    /// processor keeps to it, the programs cannot deadlock.
    fn order(&self, nodes: &[usize], outgoing: &[Vec<usize>], platform: &Platform) -> Result<Vec<usize>> {
        let mips: BTreeMap<usize, f64> = platform.processors().into_iter().collect();
        let (mut inputs, mut ready_at) = (vec![0u32; self.tasks.len()], vec![Time::ZERO; self.tasks.len()]);
        self.arcs.iter().for_each(|arc| inputs[arc.to] += 1);
        let mut ready: BinaryHeap<_> =
            (0..inputs.len()).filter(|&task| inputs[task] == 0).map(|task| Reverse((Time::ZERO, task))).collect();
        let (mut order, mut free_at) = (Vec::new(), vec![Time::ZERO; platform.nodes.len()]);
        while let Some(Reverse((time, task))) = ready.pop() {
            let node = nodes[task];
            free_at[node] = free_at[node].max(time) + self.families[self.tasks[task]].work.time(mips[&node]);
            order.push(task);
            for next in outgoing[task].iter().map(|&arc| self.arcs[arc].to) {
                (inputs[next], ready_at[next]) = (inputs[next] - 1, ready_at[next].max(free_at[node]));
                ready.extend((inputs[next] == 0).then_some(Reverse((ready_at[next], next))));
            }
        }
        let stuck = inputs.iter().position(|&count| count > 0).map(|task| &self.families[self.tasks[task]].name);
        stuck.map_or(Ok(order), |name| Err(name.error("this task is in or after a cycle of arcs").into()))
    }

    /// The text of all programs. An arc's number is that of its queue.
    pub fn programs(&self, nodes: &[usize], platform: &Platform) -> Result<String> {
        let (mut incoming, mut outgoing) = (vec![Vec::new(); self.tasks.len()], vec![Vec::new(); self.tasks.len()]);
        for (number, arc) in self.arcs.iter().enumerate() {
            incoming[arc.to].push(number);
            outgoing[arc.from].push(number);
        }
        let mut tasks_of: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        self.order(nodes, &outgoing, platform)?
            .into_iter()
            .for_each(|task| tasks_of.entry(nodes[task]).or_default().push(task));
        let mut text = String::new();
        let mut line = |line: std::fmt::Arguments<'_>| text += &format!("{line}\n");
        for (node, tasks) in tasks_of {
            line(format_args!("processor {}\nloop {}", platform.nodes[node].name, self.iterations.unwrap_or(1)));
            let (first, last) = (
                tasks.iter().find(|&&task| incoming[task].is_empty()),
                tasks.iter().rfind(|&&task| outgoing[task].is_empty()),
            );
            for task in &tasks {
                if first == Some(task) {
                    line(format_args!("  period {}\n  begin", self.period.unwrap_or_default()));
                }
                for &arc in incoming[*task].iter().filter(|&&arc| nodes[self.arcs[arc].from] != node) {
                    line(format_args!("  receive {arc} {}", self.arcs[arc].size));
                }
                let family = &self.families[self.tasks[*task]];
                line(format_args!("  compute {} {}", family.name.text, family.work));
                for &arc in outgoing[*task].iter().filter(|&&arc| nodes[self.arcs[arc].to] != node) {
                    line(format_args!(
                        "  send {} {arc} {}",
                        platform.nodes[nodes[self.arcs[arc].to]].name, self.arcs[arc].size
                    ));
                }
                if last == Some(task) {
                    line(format_args!("  finish"));
                }
            }
            line(format_args!("end\n"));
        }
        Ok(text)
    }
}
