use std::cell::Cell;
use std::rc::Rc;

use faum_kernel::{Bench, Model, Outcome, Process, Status, Time, Timer};

use crate::{Log, model};

#[test]
fn timers_run_by_time_then_in_the_order_they_were_armed() {
    let (bench, log) = (Bench::default(), Log::default());
    let model = model(&bench, log.clone());
    let timers = ["a", "b", "c", "d", "e"].map(|name| model.timer(move |log| log.add(name)));
    for (timer, ns) in timers.iter().zip([5, 5, 3, 4, 1]) {
        timer.arm_after(Time::from_ns(ns));
    }
    timers[0].arm_at(Time::from_ns(5));
    timers[3].cancel();
    assert_eq!((timers[3].deadline(), timers[4].deadline()), (None, Some(Time::from_ns(1))));
    let delta = model.deferred(|log| log.add("delta"));
    model.after(Time::from_ns(3), move |_| (0..2).for_each(|_| delta.request()));
    model.after(Time::from_ns(3), |log| log.add("once"));
    bench.run_for(Time::from_ns(5));
    assert_eq!(log.take(), "e, c, once, delta, b, a");
}

#[test]
fn a_run_with_nothing_to_do_ends_and_a_year_passes_at_once() {
    let bench = Bench::default();
    let year = Time::from_secs(365 * 86_400);
    model(&bench, ()).after(year, |()| ());
    bench.start().unwrap();
    assert_eq!(bench.run_until(Time::MAX, || ()), Some(Outcome::success(Outcome::NO_EVENTS)));
    assert_eq!(bench.sim().now(), year);
}

#[test]
fn a_process_sleeps_suspends_and_is_resumed() {
    let (bench, log) = (Bench::default(), Log::default());
    let model = model(&bench, log.clone());
    let waker = model.spawn(|process| {
        process.sleep(Time::from_ns(10));
        process.add(process.now());
        process.suspend();
        process.add(process.now());
        let woken = process.suspend_until(Time::from_ns(50));
        process.add(format!("{woken} at {}", process.now()));
    });
    let waker = waker.unwrap();
    model.after(Time::from_ns(25), move |_| waker.resume());
    bench.run_for(Time::from_us(1));
    assert_eq!(log.take(), "10 ns, 25 ns, false at 50 ns");
}

#[test]
fn a_timer_armed_in_an_access_shortens_the_budget() {
    let (bench, log) = (Bench::default(), Log::default());
    let device = model(&bench, log.clone());
    let spawned = model(&bench, log.clone()).spawn(move |cpu| {
        cpu.set_instruction_time(Time::from_ns(2));
        assert!(cpu.budget() > 100);
        cpu.consume(10);
        device.after(Time::from_ns(7), |log| log.add("timer"));
        let budget = cpu.budget();
        cpu.add(format!("{budget} from {}", cpu.now()));
        cpu.consume(budget);
        cpu.add(cpu.now());
    });
    spawned.unwrap();
    bench.run_for(Time::from_us(1));
    assert_eq!(log.take(), "4 from 20 ns, timer, 28 ns");
}

#[test]
fn the_clock_never_goes_back_between_processes_on_budgets() {
    let bench = Bench::default();
    let (latest, accesses) = (Rc::new(Cell::new(Time::ZERO)), Rc::new(Cell::new(0)));
    for between in [700, 1100, 90_000] {
        let (latest, accesses) = (latest.clone(), accesses.clone());
        let spawned = model(&bench, ()).spawn(move |cpu| {
            let mut left = between;
            loop {
                let count = cpu.budget().min(left);
                cpu.consume(count);
                assert!(latest.replace(cpu.now()) <= cpu.now());
                left -= count;
                if left == 0 {
                    accesses.set(accesses.get() + 1);
                    left = between;
                }
            }
        });
        spawned.unwrap();
    }
    bench.run_for(Time::from_ms(1));
    assert_eq!(accesses.get(), 1428 + 909 + 11);
}

#[test]
fn more_processes_than_the_host_has_mappings() {
    let bench = Bench::default();
    let model = model(&bench, 0);
    for index in 0..40_000 {
        let spawned = model.spawn_with_stack(16_384, move |process| {
            let own = std::hint::black_box([index; 32]);
            process.sleep(Time::from_ns(index % 97));
            **process += u32::from(std::hint::black_box(own) == [index; 32]);
        });
        spawned.unwrap();
    }
    bench.run_for(Time::from_us(1));
    assert_eq!(model.try_with(|finished| *finished), Some(40_000));
}

#[test]
fn timers_that_never_let_time_pass_end_the_run() {
    let bench = Bench::default();
    let model = bench.root().model::<Timer>();
    let timer = model.timer(|timer| timer.arm_after(Time::ZERO));
    timer.arm_at(Time::ZERO);
    model.install(timer);
    assert_eq!(bench.run_for(Time::from_ns(1)).unwrap().status, Status::Failure);
}

#[test]
fn dropping_a_simulation_drops_its_states_and_stacks() {
    let (bench, token) = (Bench::default(), Rc::new(()));
    let on_stack = token.clone();
    let spawned = model(&bench, token.clone()).spawn(move |process| {
        process.suspend();
        drop(on_stack);
    });
    spawned.unwrap();
    bench.run_for(Time::from_ns(1));
    drop(bench);
    assert_eq!(Rc::strong_count(&token), 1);
}

#[test]
fn simulations_on_several_threads_share_the_limit_on_mappings() {
    // A mapping and a guard page for each of these stacks would be more than Linux allows a process.
    let all_spawned = std::sync::Barrier::new(3);
    let spawn_many = || {
        let bench = Bench::default();
        let model = model(&bench, ());
        let spawned = (0..12_000).filter(|_| model.spawn_with_stack(16_384, |_| ()).is_ok()).count();
        all_spawned.wait();
        assert_eq!(spawned, 12_000);
    };
    std::thread::scope(|scope| (0..3).for_each(|_| drop(scope.spawn(spawn_many))));
}

#[test]
fn a_timer_that_came_due_in_a_stall_can_still_be_cancelled() {
    let (bench, log) = (Bench::default(), Log::default());
    let model = model(&bench, log.clone());
    bench.run_for(Time::ZERO);
    let timer = |name: &'static str| {
        let timer = model.timer(move |log| log.add(name));
        timer.arm_after(Time::from_ns(1));
        timer
    };
    let [cancelled, dropped, _kept] = ["cancelled", "dropped", "kept"].map(timer);
    let _successor = model.try_with(|_| {
        bench.sim().stall_until(Time::from_ns(2));
        cancelled.cancel();
        drop(dropped);
        let successor = timer("in the same slot");
        bench.sim().stall_until(Time::from_ns(4));
        successor
    });
    assert_eq!(log.take(), "kept, in the same slot");
}

#[test]
fn a_process_has_its_model_to_itself_while_it_is_unwound() {
    struct Guard<'a, 'b>(&'a mut Process<'b, Log>, faum_kernel::Model<Log>);

    impl Drop for Guard<'_, '_> {
        fn drop(&mut self) {
            let state: &mut Log = self.0;
            self.1.call(|log| log.add("callback"));
            state.add("destructor");
        }
    }

    let (bench, log) = (Bench::default(), Log::default());
    let model = model(&bench, log.clone());
    let own = model.clone();
    model.spawn(move |process| Guard(process, own).0.suspend()).unwrap();
    bench.run_for(Time::ZERO);
    drop(bench);
    assert_eq!(log.take(), "destructor, callback");
}

#[test]
fn footprints_are_surveyed_only_in_a_large_system_and_change_no_order() {
    let run = |count: u64, with_footprints: bool| {
        let (bench, log, surveys) = (Bench::default(), Log::default(), Rc::new(Cell::new(0)));
        for number in 0..count {
            let (model, surveys) = (model(&bench, (log.clone(), [0u8; 2000])), surveys.clone());
            let footprint = with_footprints.then(|| {
                model.footprint(move |state, survey| {
                    surveys.set(surveys.get() + 1);
                    survey.add(state);
                })
            });
            for round in 0..20 {
                let (delay, expected) =
                    (Time::from_ns(number * round % 97), || footprint.unwrap_or_default().and(&log));
                model.after_expecting(delay, expected, move |state| state.0.add(format!("{number}")));
            }
        }
        bench.run_for(Time::from_us(1));
        (log.take(), surveys.get())
    };
    let (order, surveys) = run(2000, true);
    assert_eq!((order, surveys), (run(2000, false).0, 2 * 2000));
    assert_eq!(run(20, true).1, 0);
}

#[test]
fn footprints_are_surveyed_though_few_timers_are_pending() {
    fn tick(model: Model<()>) {
        model.clone().after(Time::from_ns(1), move |()| tick(model));
    }
    let (bench, surveys) = (Bench::default(), Rc::new(Cell::new(0)));
    let model = model(&bench, ());
    for surveys in std::iter::repeat_n(surveys.clone(), 300) {
        model.footprint(move |(), _| surveys.set(surveys.get() + 1));
    }
    tick(model);
    bench.run_for(Time::from_us(10));
    assert_eq!(surveys.get(), 300, "once, which shows that the system is small");
}
