//! The PSDA example against times worked out on paper.

use crate::support::{Scratch, repo};

/// Each task of a branch takes 400 us, those before and after them 100 and 200, and a message 200.
#[test]
fn two_processors_beat_one_and_four_and_the_search_finds_that() {
    let run = |more: &[&str]| {
        Scratch::new().run(&[&[&repo("systems/antenna/system.toml"), "--deterministic"], more].concat()).exits(0).stdout
    };
    for (count, total, messages) in [(1, "2.7 ms", 0), (2, "1.7 ms", 2), (4, "1.9 ms", 4)] {
        let assignment = format!("model.assignment={}", repo(&format!("systems/antenna/{count}.assignment")));
        let text = run(&["--set", &format!("model.processors={count}"), "--set", &assignment]);
        assert!(
            text.contains(&format!("application: total {total},"))
                && text.contains(&format!("network: messages {messages},")),
            "{text}"
        );
    }
    let searched = run(&["--set", "model.processors=4"]);
    assert!(searched.contains("application: total 1.7 ms,"), "{searched}");
}
