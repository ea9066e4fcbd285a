//! What one run has written and another reads: a campaign's journal, and the sound for the live view.

use std::fs;

use faum::kernel::{Outcome, Time};

use super::harness::{binary, fuzz, text};
use super::rig::started;
use crate::support::{Scratch, repo};

/// No program reads a WAV file but for its own, so the reader is called here.
#[path = "../../../src/view/sound.rs"]
mod sound;

#[test]
fn journals() {
    let (scratch, stored) = (Scratch::new(), repo("tests/compatibility/0.1/stored"));
    let sample = fs::read(format!("{stored}/begun/journal.jsonl")).unwrap();
    fuzz("journal", 60, &[sample], text, move |path| {
        scratch.write("out/journal.jsonl", fs::read(path).unwrap());
        let run = scratch.faum(&["campaign", &format!("{stored}/campaign.toml"), "--out=out"]);
        if run.code != Some(0) {
            run.exits(2).says("journal.jsonl:");
            return false;
        }
        let results: serde_json::Value = serde_json::from_slice(&run.file("out/results.json")).unwrap();
        assert_eq!(results["classes"]["no effect"]["of"], 4, "a run is in no class");
        true
    })
    .is_mixed();
}

#[test]
fn sounds() {
    let bench = started(&[("speaker", &[], &[("level", "level")])]).unwrap();
    bench.signal::<bool>("level").driver().set(true);
    bench.run_for(Time::from_us(200));
    bench.finish(Outcome::success("done"));
    fuzz("a.wav", 1000, &[bench.output(Some("speaker.wav")).unwrap()], binary, |path| {
        [0, 5, u64::MAX].into_iter().all(|position| sound::newest(path, position).is_some())
    })
    .is_mixed();
}
