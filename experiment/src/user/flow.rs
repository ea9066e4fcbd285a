//! Where a script is: its control flow, kept as data so that it can go on from any callback.

use std::rc::Rc;

use crate::script::expression::{Result, Variables};
use crate::script::syntax::{Block, Step, StepKind};

/// A step, with the block that owns it.
#[derive(Clone)]
pub struct Place(Block, usize);

impl Place {
    pub fn step(&self) -> &Step {
        &self.0[self.1]
    }
}

struct Frame {
    block: Block,
    next: usize,
    /// If the block is a loop's body: the loop, and how many rounds it has begun.
    looping: Option<(Place, u64)>,
    /// The number of rounds of a `repeat`, which is worked out once.
    rounds: u64,
}

pub struct Flow {
    frames: Vec<Frame>,
    /// Whether the step `finish` has been reached.
    pub finished: bool,
}

pub enum Next {
    /// A step that is not control flow.
    Action(Place),
    /// Some control flow was done.
    Again(Place),
    End,
}

impl Flow {
    pub fn new(block: &Block) -> Flow {
        let mut flow = Flow { frames: Vec::new(), finished: false };
        flow.enter(block);
        flow
    }

    pub fn enter(&mut self, block: &Block) {
        self.frames.push(Frame { block: Rc::clone(block), next: 0, looping: None, rounds: 0 });
    }

    /// Whether a `while` loop is running.
    pub fn may_be_endless(&self) -> bool {
        let mut loops = self.frames.iter().filter_map(|frame| frame.looping.as_ref());
        loops.any(|(place, _)| matches!(place.step().kind, StepKind::While(..)))
    }

    pub fn advance(&mut self, variables: &mut Variables) -> Result<Next> {
        while let Some(frame) = self.frames.last_mut() {
            if frame.next < frame.block.len() {
                frame.next += 1;
                let place = Place(Rc::clone(&frame.block), frame.next - 1);
                return self.start(place, variables);
            }
            if let Some((place, begun)) = &mut frame.looping {
                let again = match &place.step().kind {
                    StepKind::While(condition, _) => condition.boolean(variables)?,
                    StepKind::For(variable, values, _) if *begun < values.len() as u64 => {
                        variables.insert(variable.clone(), values[*begun as usize].value(variables)?);
                        true
                    }
                    _ => *begun < frame.rounds,
                };
                if again {
                    (frame.next, *begun) = (0, *begun + 1);
                    return Ok(Next::Again(place.clone()));
                }
            }
            self.frames.pop();
        }
        Ok(Next::End)
    }

    fn start(&mut self, place: Place, variables: &mut Variables) -> Result<Next> {
        let mut begin_loop = |body: &Block, rounds: u64| {
            self.frames.push(Frame {
                block: Rc::clone(body),
                next: body.len(),
                looping: Some((place.clone(), 0)),
                rounds,
            });
        };
        match &place.step().kind {
            StepKind::While(_, body) | StepKind::For(.., body) => begin_loop(body, 0),
            StepKind::Repeat(count, body) => begin_loop(body, count.integer(variables)?),
            StepKind::Let(variable, value) => drop(variables.insert(variable.clone(), value.value(variables)?)),
            StepKind::If(condition, then, otherwise) => {
                self.enter(if condition.boolean(variables)? { then } else { otherwise })
            }
            StepKind::Include(block) => self.enter(block),
            StepKind::Break => while self.frames.pop().is_some_and(|frame| frame.looping.is_none()) {},
            StepKind::Finish => (self.frames, self.finished) = (Vec::new(), true),
            _ => return Ok(Next::Action(place)),
        }
        Ok(Next::Again(place))
    }
}
