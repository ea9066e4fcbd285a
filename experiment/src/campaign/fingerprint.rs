//! How a campaign tells that its inputs are still those of its results.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use super::golden::Golden;
use super::plan::Plan;

/// A larger input is known by its size and date, as reading it would take long.
const LARGEST_HASHED: u64 = 1 << 30;

/// A hash of everything that the results depend on. It has no path in it, so a campaign's folder can be moved.
pub fn fingerprint(plan: &Plan, golden: &Golden) -> String {
    let named = plan
        .runs
        .iter()
        .flat_map(|run| &run.arguments)
        .filter_map(|argument| Some(Path::new(argument.split_once('=')?.1)));
    let files: BTreeSet<&Path> =
        golden.inputs.iter().map(PathBuf::as_path).chain(named).chain([plan.file.as_path()]).collect();
    let hash_file = |path: &Path| -> io::Result<u128> {
        let (mut hash, metadata) = (Xxh3::new(), path.metadata()?);
        if metadata.len() > LARGEST_HASHED {
            hash.update(format!("{} {:?}", metadata.len(), metadata.modified()?).as_bytes());
        } else if metadata.is_file() {
            io::copy(&mut File::open(path)?, &mut hash)?;
        }
        Ok(hash.digest128())
    };
    let mut hashes: Vec<u128> = files.into_iter().filter_map(|path| hash_file(path).ok()).collect();
    hashes.sort_unstable();
    hashes.dedup();
    format!("{:032x}", xxhash_rust::xxh3::xxh3_128(format!("{} {hashes:x?}", golden.observation.digest).as_bytes()))
}
