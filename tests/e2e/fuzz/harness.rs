//! Makes damaged variants of sample files, and watches a loader take each.

use std::path::Path;
use std::sync::mpsc::channel;
use std::time::Duration;
use std::{env, fs, thread};

use faum::kernel::Random;

use super::heap::peak_of;

const MAX_HEAP: isize = 128 << 20;
/// For one variant, on a busy host.
const PATIENCE: Duration = Duration::from_secs(120);

pub type Mutator = fn(&[u8], &mut Random) -> Vec<u8>;

pub fn text(sample: &[u8], random: &mut Random) -> Vec<u8> {
    crate::mutations::mutate(str::from_utf8(sample).unwrap(), random).into()
}

/// Mostly changes fields beside bytes that are not zero, since headers are a small part of an image.
pub fn binary(sample: &[u8], random: &mut Random) -> Vec<u8> {
    const EDGES: [u64; 10] = [0, 1, 2, 0x80, 0x1000, 1 << 20, 0x7fff_ffff, 0xffff_f000, 1 << 63, !0];
    let mut bytes = sample.to_vec();
    let marks: Vec<usize> = (0..bytes.len()).filter(|&at| at == 0 || bytes[at] != 0).collect();
    for _ in 0..=random.below(3) {
        let any = random.bits();
        let mut below = |bound: usize| random.below(bound as u64) as usize;
        let (size, edge) = (1 << below(4), EDGES[below(EDGES.len())]);
        let near = (marks[below(marks.len())] + below(24)).saturating_sub(8) / size * size;
        let at = if below(8) == 0 { below(bytes.len()) } else { near }.min(bytes.len());
        let field = at..bytes.len().min(at + size);
        match below(12) {
            0 => bytes.truncate([at, below(20)][below(2)]),
            1 => bytes.resize(bytes.len() + below(5000), edge as u8),
            2 => drop(bytes.drain(field)),
            3..5 => bytes[field].iter_mut().take(1).for_each(|byte| *byte ^= 1 << (any % 8)),
            kind => {
                let value = [any, edge, edge, edge.wrapping_sub(1)][kind % 4];
                bytes[field].iter_mut().zip(value.to_le_bytes()).for_each(|(byte, new)| *byte = new);
            }
        }
    }
    bytes
}

/// How many variants a loader took, and how many it refused.
#[must_use]
pub struct Tally(usize, usize);

impl Tally {
    /// Both must happen, or the variants do not reach far.
    #[track_caller]
    pub fn is_mixed(&self) {
        assert!(self.0 > 0 && self.1 > 0, "{} were taken and {} refused", self.0, self.1);
    }
}

/// `load` says whether it took the file, as it must with each sample. A variant that fails the test is kept.
pub fn fuzz(
    name: &str,
    rounds: u64,
    samples: &[Vec<u8>],
    mutate: Mutator,
    load: impl Fn(&Path) -> bool + Send + 'static,
) -> Tally {
    let setting = |variable: &str, usual: u64| env::var(variable).map_or(usual, |text| text.parse().unwrap());
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap().keep();
    let (path, (ask, requests), (answer, answers)) = (folder.join(name), channel::<()>(), channel());
    let file = path.clone();
    thread::spawn(move || requests.iter().try_for_each(|()| answer.send(peak_of(|| load(&file)))));
    let takes = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        ask.send(()).unwrap();
        let answer = answers.recv_timeout(PATIENCE);
        let (taken, peak) = answer.unwrap_or_else(|cause| panic!("no verdict on {}: {cause}", path.display()));
        assert!(peak < MAX_HEAP, "{} needed {peak} bytes", path.display());
        taken
    };
    samples.iter().for_each(|sample| assert!(takes(sample), "the sample {} was refused", path.display()));
    let (mut random, rounds) = (Random::new(setting("FAUM_SEED", 0), name), setting("FAUM_MUTATIONS", rounds) as usize);
    let taken = samples.iter().cycle().take(rounds).filter(|sample| takes(&mutate(sample, &mut random))).count();
    fs::remove_dir_all(folder).unwrap();
    Tally(taken, rounds - taken)
}
