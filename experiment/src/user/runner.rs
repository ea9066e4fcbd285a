//! Takes a script from step to step, and ends the run when it ends or fails.

use std::rc::Rc;

use faum_kernel::{Error, Outcome, Status, Time, Timer};

use super::devices::Bell;
use super::dictation::Dictation;
use super::flow::{Flow, Next, Place};
use super::passed::{Passed, quote};
use super::steps::{Desk, Trouble, Waiting};
use crate::fault::bad_input;
use crate::matcher::Needle;
use crate::script::syntax::{StepKind, walk};
use crate::script::value::Value;

/// How often a monitor is looked at while something is expected on it.
const GLANCE: Time = Time::from_ms(20);
/// The reason for a failure when the run has ended before what the script waits for.
const UNMET: &str = "expectation not met";
/// Steps with no time between them, after which the script is taken to loop for ever.
const MAX_INSTANT_STEPS: u32 = 5_000_000;
/// Steps after the end of the run, after which an author is taken to be in a loop that only time would end.
const MAX_LATE_STEPS: u32 = 10_000;

/// What the script has done at one simulated time.
#[derive(Default)]
pub struct Instant {
    time: Time,
    steps: u32,
    /// What the slow ones among them count for beyond that, so that an endless loop of those ends as soon.
    surcharge: u32,
}

pub struct Runner {
    pub desk: Desk,
    pub flow: Flow,
    /// Where further steps come from.
    pub dictation: Option<Dictation>,
    pub bell: Bell,
    /// Keeps track of matched text on the monitors between steps.
    pub follower: Timer,
    pub passed: Rc<Passed>,
    pub place: Option<Place>,
    /// What the step at `place` waits for, with its deadline.
    pub waiting: Option<(Waiting, Time)>,
    pub instant: Instant,
}

impl Runner {
    pub fn resume(&mut self) {
        match self.run(false) {
            Ok(true) => self.desk.system.sim().stop(Outcome::success("script finished")),
            Ok(false) => {}
            Err(trouble) => self.give_up(trouble, ""),
        }
    }

    /// When the system ends the run, the rest of the script must hold of what has happened: an `expect` that can never
    /// be met is a failure, not a success.
    pub fn finish(&mut self) {
        let Some(outcome) = self.desk.system.sim().outcome() else { return };
        if outcome.status == Status::Success
            && ![Outcome::STOP_TIME, Outcome::INTERRUPTED].contains(&outcome.reason)
            && let Err(trouble) = self.run(true)
        {
            self.give_up(trouble, &format!(", when the run ended ({})", outcome.reason));
        }
    }

    pub fn follow(&mut self) {
        let following =
            self.desk.devices.screens.values_mut().map(|screen| screen.follow()).filter(|&more| more).count();
        if following > 0 {
            self.follower.arm_after(GLANCE * 5);
        }
    }

    /// Does steps until one has to wait, and says whether the script has ended. Once the run is `over`, none waits.
    fn run(&mut self, over: bool) -> Result<bool, Trouble> {
        loop {
            self.bell.subject.borrow_mut().clear();
            if let Some((waiting, deadline)) = self.waiting.take() {
                let endless =
                    self.flow.may_be_endless() || self.dictation.is_some() && self.instant.steps > MAX_LATE_STEPS;
                if over && endless && matches!(waiting, Waiting::Time | Waiting::Gesture(_)) {
                    return Ok(true);
                }
                if !self.poll(waiting, deadline, over)? {
                    return Ok(false);
                }
            }
            let (sim, now) = (self.desk.system.sim().clone(), self.desk.system.now());
            if !over && sim.is_stopping() {
                return Ok(false);
            }
            if self.instant.time != now {
                self.instant = Instant { time: now, ..Instant::default() };
            }
            self.instant.steps += 1;
            // Once the run is over no wait takes time, which is not the script's doing.
            if self.instant.steps + if over { 0 } else { self.instant.surcharge } > MAX_INSTANT_STEPS {
                let steps = self.instant.steps;
                return Err(Error::new(format!("the script has run {steps} steps with no time passing")).into());
            }
            self.desk.variables.insert("now".to_owned(), Value::Time(now));
            match self.flow.advance(&mut self.desk.variables)? {
                Next::End if self.flow.finished || self.dictation.is_none() => return Ok(true),
                Next::End if self.take_dictation()? => {}
                Next::End => return Ok(over),
                Next::Again(place) => self.place = Some(place),
                Next::Action(place) => self.begin(place)?,
            }
            if !over && matches!(self.waiting, Some((Waiting::Time, _))) {
                // Even a wait of no time lets the system's other events of this time run first.
                self.waiting.iter().for_each(|waiting| self.bell.timer.arm_at(waiting.1));
                return Ok(false);
            }
        }
    }

    /// Goes on with the author's next steps, and says whether it had any.
    fn take_dictation(&mut self) -> Result<bool, Trouble> {
        let next = self.dictation.as_ref().map(|dictation| dictation.next(&self.desk.variables));
        let Some(steps) = next.transpose()?.flatten() else { return Ok(false) };
        walk(&steps, &mut |step| self.desk.devices.prepare(&self.desk.system, &self.bell, step))?;
        self.flow.enter(&steps);
        Ok(true)
    }

    fn begin(&mut self, place: Place) -> Result<(), Trouble> {
        let step = self.place.insert(place).step();
        self.instant.surcharge = self.instant.surcharge.saturating_add(self.desk.cost(&step.kind) - 1);
        self.waiting =
            self.desk.perform(&step.kind)?.map(|(waiting, patience)| (waiting, self.desk.system.now() + patience));
        if matches!(step.kind, StepKind::Check(..)) {
            self.pass();
        }
        Ok(())
    }

    fn pass(&self) {
        self.place.iter().for_each(|place| self.passed.add(&place.step().span));
    }

    /// Says whether the wait is over, and if not, arranges to look again.
    fn poll(&mut self, mut waiting: Waiting, deadline: Time, over: bool) -> Result<bool, Trouble> {
        let now = self.desk.system.now();
        let expired = over || now >= deadline;
        let (subject, next) = match &mut waiting {
            Waiting::Time => return Ok(true),
            Waiting::Gesture(_) if over => return Ok(true),
            Waiting::Gesture(gesture) => {
                match gesture.advance().map_err(|cause| Trouble::Failed("script failed", cause))? {
                    Some(pause) => ("", now + pause),
                    None => return Ok(true),
                }
            }
            Waiting::Signal(name) => {
                let wire = &self.desk.devices.wires[name];
                if wire.awaited.1.get() {
                    self.pass();
                    return Ok(true);
                } else if expired {
                    let message =
                        format!("`{name}` is {}, and did not become {}", wire.probe.get(), wire.awaited.0.borrow());
                    return Err(Trouble::Failed(if over { UNMET } else { "await timed out" }, message));
                }
                (name.as_str(), deadline)
            }
            Waiting::Output(expect, needles) => {
                let target = expect.target.text.as_str();
                let body = self.desk.look(target, needles).map(|case| &expect.cases[case].1);
                if let Some(body) = body.or(expect.timeout.as_ref().filter(|_| expired)) {
                    self.pass();
                    self.flow.enter(body);
                    self.follow();
                    return Ok(true);
                } else if expired {
                    let wanted: Vec<String> = needles.iter().map(describe).collect();
                    return Err(Trouble::Failed(
                        if over { UNMET } else { "expect timed out" },
                        format!("`{target}` did not show {}", wanted.join(" or ")),
                    ));
                }
                (
                    target,
                    if self.desk.devices.consoles.contains_key(target) { deadline } else { deadline.min(now + GLANCE) },
                )
            }
        };
        subject.clone_into(&mut self.bell.subject.borrow_mut());
        self.bell.timer.arm_at(next);
        self.waiting = Some((waiting, deadline));
        Ok(false)
    }

    fn give_up(&mut self, trouble: Trouble, circumstance: &str) {
        let (sim, span) = (self.desk.system.sim().clone(), self.place.as_ref().map(|place| place.step().span.clone()));
        let (reason, detail) = match trouble {
            Trouble::Failed(reason, detail) => (reason, detail),
            Trouble::Script(error) => return sim.stop(bad_input(&error.at(span))),
        };
        let mut lines =
            vec![format!("{reason} at {}{circumstance}: {}", sim.now(), detail.replace(char::is_control, " "))];
        lines.extend(span.map(|span| format!("  {}", quote(&span))));
        let mut show = |title: String, text: Vec<String>| {
            lines.push(title);
            lines.extend(text.iter().map(|line| format!("  | {line}")));
        };
        for (name, console) in &self.desk.devices.consoles {
            let tail = console.stream.borrow().tail();
            show(
                if tail.is_empty() { format!("`{name}` has shown nothing") } else { format!("the end of `{name}`:") },
                tail,
            );
        }
        for name in self.desk.devices.screens.keys().cloned().collect::<Vec<String>>() {
            let file = format!("failure-{name}.png");
            if self.desk.screenshot(&name, &file).is_ok() {
                show(format!("`{name}` is saved as {file}"), self.desk.devices.screens[&name].lines());
            }
        }
        sim.stop(Outcome::new(Status::Failure, reason, lines.join("\n")));
    }
}

fn describe(needle: &Needle) -> String {
    match needle {
        Needle::Text(bytes, _) => format!("{:?}", String::from_utf8_lossy(bytes)),
        Needle::Regex(regex) => format!("/{regex}/"),
        Needle::Image(_) => "the image".to_owned(),
    }
}
