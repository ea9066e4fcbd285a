//! Makes tokens.

use std::rc::Rc;

use faum_kernel::{Component, Deferred, Footprint, Link, Setup, Survey, Timer};

use super::statement::{self, Statement};
use crate::channel::{Outlet, Reply};
use crate::distribution::Distribution;
use crate::statistics::deadlock::Wait;
use crate::statistics::{Count, Recorder};
use crate::stream::Stream;

pub struct Spec {
    /// The gap before each token.
    pub gap: Distribution,
    /// Whether a token that is not taken at once is lost. Otherwise the next gap begins when it is taken.
    pub overflow: bool,
    pub count: Option<u64>,
    pub statements: Vec<Statement>,
}

struct Source {
    spec: Rc<Spec>,
    component: Component,
    recorder: Rc<Recorder>,
    stream: Stream,
    outlet: Outlet,
    timer: Timer,
    footprint: Footprint,
    check: Deferred,
    made: u64,
    offering: bool,
    created: Rc<Count>,
    lost: Rc<Count>,
}

impl Source {
    #[inline(always)]
    fn schedule(&mut self) {
        if self.spec.count.is_none_or(|count| self.made < count) {
            self.timer.expect(|| self.footprint.alone());
            self.timer.arm_after(self.spec.gap.draw(&mut self.stream));
        }
    }

    #[inline(always)]
    fn emit(&mut self) {
        let mut token = self.recorder.new_token(|_| ());
        statement::run(&self.spec.statements, &mut token, &mut self.stream, &self.component);
        self.made += 1;
        self.created.add(1.0);
        if self.outlet.hand_over(self.made as u32, token) {
            return self.schedule();
        }
        self.offering = true;
        if self.spec.overflow {
            self.check.request();
        }
    }

    fn survey(&self, survey: &mut Survey) {
        survey.add(self);
        survey.add(&*self.spec);
        survey.add(&*self.created);
        Outlet::survey(std::slice::from_ref(&self.outlet), survey);
    }

    fn on_reply(&mut self, reply: Reply) {
        if matches!(reply, Reply::Taken(_)) && std::mem::take(&mut self.offering) {
            self.schedule();
        }
    }

    /// In a delta cycle, so that all that frees a place at this time has happened.
    fn overflow(&mut self) {
        if std::mem::take(&mut self.offering) {
            self.outlet.withdraw();
            self.lost.add(1.0);
            self.schedule();
        }
    }
}

pub fn build(setup: &Setup, spec: Rc<Spec>, output: &Link) {
    let (model, recorder) = (setup.model::<Source>(), Recorder::of(setup));
    let (created, lost) = (recorder.count(), recorder.count());
    let counts = (created.clone(), lost.clone());
    recorder.metrics(setup.path(), move |_| [("created", counts.0.get()), ("lost", counts.1.get())]);
    let watched = model.clone();
    recorder.add_waits(move || {
        let wait = |source: &mut Source| {
            (source.offering && !source.spec.overflow)
                .then(|| Wait::to_send(source.component.path(), [source.outlet.tap()]))
        };
        watched.try_with(wait).flatten().into_iter().collect()
    });
    let timer = model.timer(
        #[inline(always)]
        |source| source.emit(),
    );
    setup.on_start(&model, Source::schedule);
    let (outlet, check) = (Outlet::new(setup, output, &model, Source::on_reply), model.deferred(Source::overflow));
    let (component, stream) = (setup.component(), Stream::new(setup.random()));
    model.install(Source {
        spec,
        component,
        recorder,
        stream,
        outlet,
        timer,
        footprint: model.footprint(Source::survey),
        check,
        made: 0,
        offering: false,
        created,
        lost,
    });
}
