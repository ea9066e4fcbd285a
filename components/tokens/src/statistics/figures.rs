//! The numbers that a run gives, and their confidence intervals over several.

use faum_kernel::Time;

use super::level::{Level, Summary};
use super::probe::Probe;

/// The figures of one probe or resource, or of the model as a whole.
#[derive(Clone)]
pub struct Subject {
    /// `probes`, `resources` or `metrics`.
    pub group: &'static str,
    pub name: String,
    pub figures: Vec<Figure>,
}

#[derive(Clone)]
pub struct Figure {
    pub key: &'static str,
    pub value: f64,
    /// Half the width of its 95 % interval.
    pub margin: Option<f64>,
}

pub fn ratio(part: f64, whole: f64) -> f64 {
    if whole == 0.0 { 0.0 } else { part / whole }
}

fn mean_and_share(summary: Summary, interval: Time) -> (f64, f64) {
    let whole = interval.as_fs() as f64;
    (ratio(summary.integral as f64, whole), ratio(summary.occupied.as_fs() as f64, whole))
}

impl Subject {
    pub fn new(group: &'static str, name: &str, figures: impl IntoIterator<Item = (&'static str, f64)>) -> Subject {
        Subject {
            group,
            name: name.to_owned(),
            figures: figures.into_iter().map(|(key, value)| Figure { key, value, margin: None }).collect(),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Figure> {
        self.figures.iter().find(|figure| figure.key == key)
    }

    pub fn of_probe(probe: &Probe, interval: Time) -> Subject {
        let (times, population, arrived) = (&probe.times, probe.population.summary(), probe.arrived.get());
        let departed = if probe.between { times.count() } else { arrived } as f64;
        let integral = probe.stayed_fs.get().unwrap_or(population.integral);
        let (mean_population, utilization) = mean_and_share(Summary { integral, ..population }, interval);
        let common = [
            ("arrived", arrived as f64),
            ("departed", departed),
            ("mean_seconds", ratio(times.total_seconds(), times.count() as f64)),
            ("min_seconds", times.extremes().0.as_secs_f64()),
            ("max_seconds", times.extremes().1.as_secs_f64()),
            ("utilization", utilization),
            ("throughput_per_second", ratio(departed, interval.as_secs_f64())),
        ];
        let between = [
            ("left_elsewhere", probe.left.get() as f64),
            ("total_seconds", times.total_seconds()),
            ("mean_population", mean_population),
            ("min_population", population.least as f64),
            ("max_population", population.greatest as f64),
        ];
        let unknown: &[&str] = match probe.stayed_fs.get() {
            Some(_) => &["utilization", "min_population", "max_population"],
            None => &[],
        };
        let figures = common.into_iter().chain(between.into_iter().filter(|_| probe.between));
        Subject::new("probes", &probe.name, figures.filter(|figure| !unknown.contains(&figure.0)))
    }

    /// Its utilisation is the mean share of its `capacity` that is in use; with none, the share of time that any is.
    pub fn of_resource(name: &str, level: &Level, capacity: Option<u64>, interval: Time) -> Subject {
        let summary = level.summary();
        let (mean, occupied) = mean_and_share(summary, interval);
        let utilization = ("utilization", capacity.map_or(occupied, |capacity| ratio(mean, capacity as f64)));
        let levels = [("mean", mean), ("max", summary.greatest as f64)].into_iter().filter(|_| capacity != Some(1));
        Subject::new("resources", name, [utilization].into_iter().chain(levels))
    }
}

/// The 97.5 % point of Student's t distribution.
fn student(freedom: usize) -> f64 {
    const FIRST: [f64; 5] = [12.706_205, 4.302_653, 3.182_446, 2.776_445, 2.570_582];
    // Beyond those, the Cornish-Fisher expansion around the normal distribution is right to three decimals.
    const TERMS: [f64; 5] = [1.959_964, 2.372_271, 2.822_499, 2.555_850, 1.589_534];
    FIRST
        .get(freedom - 1)
        .copied()
        .unwrap_or_else(|| TERMS.iter().rev().fold(0.0, |sum, term| term + sum / freedom as f64))
}

/// Replaces each figure of `first` by its mean over all replications, with its margin.
pub fn combine(first: &mut [Subject], others: &[Vec<Subject>]) {
    for (index, subject) in first.iter_mut().enumerate() {
        for figure in &mut subject.figures {
            let same = others
                .iter()
                .filter_map(|run| run.get(index).filter(|other| other.name == subject.name)?.get(figure.key));
            let values: Vec<f64> = same.map(|other| other.value).chain([figure.value]).collect();
            let count = values.len() as f64;
            figure.value = values.iter().sum::<f64>() / count;
            let squares: f64 = values.iter().map(|value| (value - figure.value) * (value - figure.value)).sum();
            figure.margin =
                (values.len() > 1).then(|| student(values.len() - 1) * (squares / (count - 1.0) / count).sqrt());
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn quantiles_are_those_of_the_tables() {
        for (freedom, expected) in [(1, 12.706), (6, 2.447), (9, 2.262), (29, 2.045), (1000, 1.962)] {
            assert!((super::student(freedom) - expected).abs() < 1e-3, "{freedom}");
        }
    }
}
