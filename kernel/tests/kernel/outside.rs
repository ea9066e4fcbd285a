use std::time::{Duration, Instant};

use faum_kernel::{Bench, Config, Outcome, Time};

use crate::model;

/// Two processes that are too slow for real time take turns, and print where each input finds them.
fn run(configure: impl FnOnce(&mut Config)) -> (String, String, Time) {
    let mut config = Config::default();
    configure(&mut config);
    let interactive = config.interactive;
    let bench = Bench::new(config);
    let model = model(&bench, (bench.root().component(), 0u64));
    for weight in [1, 3] {
        let spawned = model.spawn(move |cpu| {
            loop {
                let budget = cpu.budget();
                cpu.1 = cpu.1.wrapping_mul(31).wrapping_add(budget * weight);
                if interactive {
                    std::thread::sleep(Duration::from_nanos(budget * 2));
                }
                cpu.consume(budget);
            }
        });
        spawned.unwrap();
    }
    let door =
        bench.root().door(&model, |(component, sum), bytes| component.print(format!("{bytes:?} {sum} ").as_bytes()));
    assert_eq!(door.is_some(), interactive);
    let remote = bench.remote();
    let typist = std::thread::spawn(move || {
        for (byte, door) in (0..3).zip(door.iter().cycle()) {
            std::thread::sleep(Duration::from_millis(20));
            door.send(vec![byte]);
        }
        door.inspect(|_| remote.interrupt());
    });
    bench.start().unwrap();
    let outcome = bench.run_until(Time::MAX, || ()).unwrap();
    typist.join().unwrap();
    let (outcome, report) = bench.finish(outcome);
    assert_eq!(outcome.reason, Outcome::INTERRUPTED);
    (String::from_utf8(bench.output(None).unwrap()).unwrap(), report["digest"].to_string(), bench.sim().now())
}

#[test]
fn a_replay_repeats_input_and_changes_of_speed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("recording");
    let live = run(|config| (config.interactive, config.record) = (true, Some(path.clone())));
    assert!(live.0.starts_with("[0] ") && live.0.contains("[2] "), "{live:?}");
    assert_eq!(run(|config| config.replay = Some(path)), live);
}

#[test]
fn an_interactive_run_is_not_ahead_of_the_wall_clock() {
    let mut config = Config::default();
    config.interactive = true;
    let (bench, started) = (Bench::new(config), Instant::now());
    bench.run_for(Time::from_ms(80));
    assert!(started.elapsed() >= Duration::from_millis(80));
    assert_eq!(bench.sim().now(), Time::from_ms(80));
}
