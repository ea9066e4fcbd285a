//! The built-in tone generator and DAC.

use std::cell::RefCell;
use std::io::Cursor;
use std::path::Path;
use std::rc::Rc;

use faum_kernel::{Bench, Logic, LogicVector, Outcome, Time};

fn sound_system() -> Bench {
    crate::use_own_cache();
    let bench = Bench::default();
    for (name, input) in [("tone_generator", "note"), ("dac", "volume")] {
        bench.add(&Bench::find(faum_c::register, name), name, &[], &[("tone", "tone"), (input, input)]).unwrap();
    }
    bench.run_for(Time::ZERO);
    bench
}

fn set(bench: &Bench, signal: &str, value: u64) {
    bench.signal(signal).force(Some(LogicVector::from_bits(8, value)));
}

#[test]
fn built_in_models_are_strict_c99() {
    for file in ["dac.c", "tone_generator.c"] {
        crate::compile(Path::new(env!("CARGO_MANIFEST_DIR")).join("models").join(file), None).unwrap();
    }
}

#[test]
fn every_note_has_its_pitch() {
    let (bench, rises) = (sound_system(), Rc::new(RefCell::new(Vec::new())));
    let (sim, log) = (bench.sim().clone(), rises.clone());
    bench
        .signal("tone")
        .observe(move |&level: &Logic| log.borrow_mut().extend((level == Logic::One).then(|| sim.now())));
    for note in 1..=255 {
        set(&bench, "note", note);
        bench.run_for(Time::from_ms(250));
        let rises = rises.take();
        if note > 127 {
            assert!(rises.is_empty());
        } else {
            let hertz = 1.0 / (rises[rises.len() - 1] - rises[rises.len() - 2]).as_secs_f64();
            assert!((hertz / (440.0 * ((note as f64 - 69.0) / 12.0).exp2()) - 1.0).abs() < 1e-6, "{note}: {hertz}");
        }
    }
}

#[test]
fn the_recording_follows_the_volume_and_ends_in_silence() {
    let bench = sound_system();
    for (note, volume) in [(0, 255), (69, 255), (69, 51), (69, 0), (1, 255), (0, 255)] {
        set(&bench, "note", note);
        set(&bench, "volume", volume);
        bench.run_for(Time::from_ms(250));
    }
    bench.finish(Outcome::success("done"));
    let mut wav = hound::WavReader::new(Cursor::new(bench.output(Some("sound.wav")).unwrap())).unwrap();
    assert_eq!((wav.spec().channels, wav.spec().sample_rate, wav.duration()), (1, 48_000, 72_000));
    let samples: Vec<i16> = wav.samples().map(Result::unwrap).collect();
    let peak = |part: usize| samples[part * 12_000..][6000..12_000].iter().map(|sample| sample.abs()).max().unwrap();
    assert_eq!([peak(0), peak(3), peak(5)], [0; 3]);
    assert!((12_000..14_000).contains(&peak(1)) && (peak(1) - 5 * peak(2)).abs() < 10, "{} {}", peak(1), peak(2));
    assert!(peak(4) > 20_000);
}
