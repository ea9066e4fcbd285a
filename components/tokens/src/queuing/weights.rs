//! A random choice among a server's outputs.

/// One for each output.
pub struct Weights {
    pub each: Vec<f64>,
    /// Up to and with each.
    sums: Vec<f64>,
}

impl Weights {
    pub fn new(each: Vec<f64>) -> Weights {
        let add = |sum: &mut f64, weight: &f64| {
            *sum += weight;
            Some(*sum)
        };
        Weights { sums: each.iter().scan(0.0, add).collect(), each }
    }

    /// `unit` is between 0 and 1.
    pub fn choose(&self, unit: f64) -> usize {
        let last = self.sums.len() - 1;
        let (drawn, guess) = (unit * self.sums[last], last.min((unit * self.sums.len() as f64) as usize));
        // With equal weights, the guess is right.
        if drawn < self.sums[guess] && (guess == 0 || self.sums[guess - 1] <= drawn) {
            return guess;
        }
        self.sums.partition_point(|&sum| sum <= drawn).min(last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_output_has_its_share_of_the_units_in_order() {
        let weights = Weights::new(vec![0.0, 3.0, 0.0, 0.0, 1.0, 2.0, 2.0, 0.0]);
        let chosen: Vec<usize> = (0..8).map(|step| weights.choose((f64::from(step) + 0.5) / 8.0)).collect();
        assert_eq!(chosen, [1, 1, 1, 4, 5, 5, 6, 6]);
    }
}
