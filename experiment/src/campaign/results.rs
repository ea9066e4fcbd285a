//! A campaign's results: the share of each class, and the files for people and programs.

use std::fs;
use std::path::Path;

use faum_kernel::{Result, csv_field};
use serde_json::{Value, json};

use super::journal::cannot;
use super::page;
use super::verdict::{FAULT_CLASSES, OTHER_CLASSES};

const FORMAT: u32 = 1;

pub struct Results {
    name: String,
    golden: Value,
    rows: Vec<Value>,
    shares: Vec<page::Share>,
}

/// Wilson's score interval for a proportion, at 95 %.
fn wilson(count: usize, total: usize) -> (f64, f64) {
    const Z: f64 = 1.959_963_984_540_054;
    let (k, n) = (count as f64, total as f64);
    let (centre, spread) = (k + Z * Z / 2.0, Z * (k * (n - k) / n + Z * Z / 4.0).sqrt());
    let bound = |numerator: f64| (numerator / (n + Z * Z)).clamp(0.0, 1.0);
    (if count == 0 { 0.0 } else { bound(centre - spread) }, if count == total { 1.0 } else { bound(centre + spread) })
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

impl Results {
    pub(super) fn new(name: &str, golden: Value, rows: Vec<Value>) -> Results {
        let count = |class: &str| rows.iter().filter(|row| row["class"] == class).count();
        let injected: usize = FAULT_CLASSES.into_iter().map(count).sum();
        let share = |class: &'static str, total: usize| page::Share {
            class,
            count: count(class),
            total,
            interval: wilson(count(class), total),
        };
        let of_faults = FAULT_CLASSES.into_iter().filter(|_| injected > 0).map(|class| share(class, injected));
        let others = OTHER_CLASSES.into_iter().filter(|class| count(class) > 0).map(|class| share(class, rows.len()));
        let shares = of_faults.chain(others).collect();
        Results { name: name.to_owned(), golden, rows, shares }
    }

    /// Whether the system refused some run's parameters or fault.
    pub fn has_bad_input(&self) -> bool {
        self.rows.iter().any(|row| row["class"] == "bad input")
    }

    /// A line for each class.
    pub fn summary(&self) -> String {
        self.shares
            .iter()
            .map(|share| format!("{:<18} {:>7}  {}\n", share.class, share.count, share.percentages()))
            .collect()
    }

    /// The heading, then the rows.
    fn table(&self) -> impl Iterator<Item = Vec<String>> {
        let mut columns: Vec<(&str, Option<&str>)> = Vec::new();
        for (key, value) in self.golden.as_object().into_iter().flatten() {
            if !value.is_object() {
                columns.push((key, None));
            }
            for inner in self.rows.iter().filter_map(|row| row[key].as_object()).flat_map(|object| object.keys()) {
                if !columns.contains(&(key, Some(inner))) {
                    columns.push((key, Some(inner)));
                }
            }
        }
        let heading = columns.iter().map(|&(key, inner)| inner.unwrap_or(key).to_owned()).collect();
        let cells = move |row: &Value| {
            columns.iter().map(|&(key, inner)| cell(inner.map_or(&row[key], |inner| &row[key][inner]))).collect()
        };
        std::iter::once(heading).chain(self.rows.iter().map(cells))
    }

    /// Writes `results.csv`, `results.json` and `results.html`, each whole or not at all.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let csv = self
            .table()
            .map(|cells| cells.iter().map(|cell| csv_field(cell)).collect::<Vec<String>>().join(",") + "\n")
            .collect();
        let class = |share: &page::Share| {
            let page::Share { class, count, total, interval } = *share;
            (
                class.to_owned(),
                json!({ "count": count, "of": total, "share": share.fraction(), "low": interval.0, "high": interval.1 }),
            )
        };
        let classes: serde_json::Map<String, Value> = self.shares.iter().map(class).collect();
        let json = json!({ "format": FORMAT, "name": self.name, "confidence": 0.95, "classes": classes, "golden": self.golden, "runs": self.rows });
        let html = page::render(&self.name, &cell(&self.golden["command"]), &self.shares, self.table());
        [("results.csv", csv), ("results.json", format!("{json:#}\n")), ("results.html", html)]
            .into_iter()
            .try_for_each(|(name, text)| {
                let (path, partial) = (folder.join(name), folder.join(format!("{name}.partial")));
                fs::write(&partial, text)
                    .and_then(|()| fs::rename(&partial, &path))
                    .map_err(|cause| cannot("write", &path, &cause))
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wilson_intervals_have_their_known_values() {
        for (count, total, low, high) in
            [(81, 263, 0.2553, 0.3662), (15, 148, 0.0624, 0.1605), (0, 20, 0.0, 0.1611), (1, 29, 0.0061, 0.1718)]
        {
            let interval = wilson(count, total);
            assert!((interval.0 - low).abs() < 5e-5 && (interval.1 - high).abs() < 5e-5, "{interval:?}");
        }
    }
}
