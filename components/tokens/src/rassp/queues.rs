//! How many bytes wait in each of a processor's queues.

use rustc_hash::FxHashMap;

/// Mostly one queue at a time has data, which needs no map.
#[derive(Default)]
pub struct Queues {
    first: (i32, u64),
    others: FxHashMap<i32, u64>,
}

impl Queues {
    pub fn get(&self, queue: i32) -> u64 {
        if queue == self.first.0 { self.first.1 } else { self.others.get(&queue).copied().unwrap_or(0) }
    }

    pub fn set(&mut self, queue: i32, bytes: u64) {
        if queue == self.first.0 || (self.first.1 == 0 && !self.others.contains_key(&queue)) {
            self.first = (queue, bytes);
        } else if bytes == 0 {
            self.others.remove(&queue);
        } else {
            self.others.insert(queue, bytes);
        }
    }
}

#[cfg(test)]
mod tests {
    use faum_kernel::Random;

    use super::*;

    #[test]
    fn agrees_with_an_array() {
        let (mut random, mut queues, mut bytes) = (Random::new(1, "queues"), Queues::default(), [0; 4]);
        for _ in 0..1000 {
            let queue = random.below(4) as usize;
            bytes[queue] = random.below(3);
            queues.set(queue as i32, bytes[queue]);
            assert_eq!([0, 1, 2, 3].map(|queue| queues.get(queue)), bytes);
        }
    }
}
