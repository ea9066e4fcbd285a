use faum_kernel::{Outcome, Time};

use crate::rig::bench;

#[test]
fn records_a_tone_at_its_time_and_pitch() {
    let bench = bench(&[("speaker", &[("level", "level")])]);
    let level = bench.signal::<bool>("level").driver();
    bench.run_for(Time::from_ms(100));
    assert_eq!(bench.output(Some("speaker.wav")), None);
    for edge in 0..880 {
        level.set(edge % 2 == 0);
        bench.run_for(Time::of_tick(1, 880));
    }
    bench.run_for(Time::from_secs(3600));
    bench.finish(Outcome::success("done"));
    let file = bench.output(Some("speaker.wav")).unwrap();
    let wav = hound::WavReader::new(&file[..]).unwrap();
    assert_eq!(wav.spec().sample_rate, 48_000);
    let samples: Vec<i16> = wav.into_samples().map(Result::unwrap).collect();
    assert_eq!(samples.iter().position(|&sample| sample != 0), Some(4800));
    assert_eq!(samples.windows(2).filter(|pair| pair[0] <= 0 && pair[1] > 0).count(), 440);
    assert!((52_800..56_000).contains(&samples.len()));
}
