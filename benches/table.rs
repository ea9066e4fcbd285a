//! The Markdown tables that the suites print.

/// Starts a table, whose rows follow with [`row`] as they are measured.
pub fn table(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

pub fn row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}

pub fn seconds(value: f64) -> String {
    format!("{value:.2} s")
}

pub fn times(ratio: f64) -> String {
    format!("{ratio:.2}")
}

pub fn mebibytes(value: f64) -> String {
    format!("{value:.0} MiB")
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}
