//! Token models, by each way into the library.

mod arcs;
mod inputs;
mod large;
mod mixed;
mod perfsim;
mod psda;
mod rassp;

use serde_json::Value;

fn number(report: &Value, path: &str) -> f64 {
    report.pointer(path).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {path} in {report:#}"))
}

#[track_caller]
fn assert_near(report: &Value, path: &str, expected: f64) {
    assert!(
        (number(report, path) - expected).abs() <= 1e-9 * expected,
        "{path} is {}, not {expected}",
        number(report, path)
    );
}
