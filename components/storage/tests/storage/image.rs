//! What the drives get as media.

use faum_kernel::Random;

pub fn random_bytes(seed: u64, length: usize) -> Vec<u8> {
    let mut random = Random::new(seed, "data");
    (0..length).map(|_| random.bits() as u8).collect()
}

/// A file that is removed when it is dropped.
pub struct Image(tempfile::NamedTempFile);

impl Image {
    pub fn new(contents: &[u8]) -> Image {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, contents).unwrap();
        Image(file)
    }

    pub fn path(&self) -> &str {
        self.0.path().to_str().unwrap()
    }

    pub fn contents(&self) -> Vec<u8> {
        std::fs::read(&self.0).unwrap()
    }
}
