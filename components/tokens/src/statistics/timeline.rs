//! What each processor, link and task did when.

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::{Survey, Time};

use super::level::Budget;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Group {
    Processing,
    Communication,
    Software,
}

impl Group {
    pub const ALL: [(Group, &str); 3] =
        [(Group::Processing, "Processing"), (Group::Communication, "Communication"), (Group::Software, "Software")];
}

/// One row of a time-line.
pub struct Track {
    pub name: Rc<str>,
    pub group: Group,
    pub budget: Rc<Budget>,
    /// Start, end and what was done.
    pub bars: RefCell<Vec<(Time, Time, Rc<str>)>>,
}

impl Track {
    pub fn survey(&self, survey: &mut Survey) {
        survey.add(&self.budget);
    }

    /// A bar that continues the last one only lengthens it.
    #[inline(always)]
    pub fn add(&self, start: Time, end: Time, label: &Rc<str>) {
        if self.budget.left.get() > 0 && start != end {
            self.draw(start, end, label);
        }
    }

    #[cold]
    fn draw(&self, start: Time, end: Time, label: &Rc<str>) {
        let mut bars = self.bars.borrow_mut();
        match bars.last_mut() {
            Some(last) if self.group == Group::Communication && last.1 == start && last.2 == *label => last.1 = end,
            _ => bars.extend(self.budget.take(start).then(|| (start, end, label.clone()))),
        }
    }
}

/// The picture of the model.
#[derive(Default)]
pub struct Diagram {
    /// Each with its place, if the layout is known.
    pub nodes: Vec<(String, Option<(f64, f64)>)>,
    /// From, to, and whether it has a direction.
    pub edges: Vec<(String, String, bool)>,
}
