//! The report as text and as CSV.

use faum_kernel::csv_field;

use crate::statistics::figures::{Figure, Subject};

/// The lines of PERFSIM's summary report: key, label, scale, decimals and unit.
const BETWEEN_LINES: [(&str, &str, f64, usize, &str); 10] = [
    ("arrived", "TOTAL NUMBER OF TOKENS ARRIVING", 1.0, 0, ""),
    ("departed", "TOTAL NUMBER OF TOKENS DEPARTING", 1.0, 0, ""),
    ("total_seconds", "TOTAL TIME SPENT", 1e9, 0, " NS"),
    ("max_seconds", "MAXIMUM TIME SPENT", 1e9, 0, " NS"),
    ("min_seconds", "MINIMUM TIME SPENT", 1e9, 0, " NS"),
    ("mean_seconds", "AVERAGE TIME TO PROCESS A TOKEN", 1e9, 1, " NS"),
    ("max_population", "MAXIMUM AMOUNT OF TOKENS BETWEEN POINTS", 1.0, 0, ""),
    ("min_population", "MINIMUM AMOUNT OF TOKENS BETWEEN POINTS", 1.0, 0, ""),
    ("mean_population", "AVERAGE AMOUNT OF TOKENS BETWEEN POINTS", 1.0, 1, ""),
    ("utilization", "UTILIZATION", 100.0, 1, ""),
];
const INTO_LINES: [(&str, &str, f64, usize, &str); 4] = [
    BETWEEN_LINES[0],
    ("max_seconds", "MAXIMUM TIME BETWEEN TOKENS", 1e9, 0, " NS"),
    ("min_seconds", "MINIMUM TIME BETWEEN TOKENS", 1e9, 0, " NS"),
    ("mean_seconds", "AVERAGE TIME BETWEEN TOKENS", 1e9, 1, " NS"),
];
const RULE: &str = "XXXXXXXXXXXXXXXXXXXXXXXXXXXXXXXXXXXX";
/// Of metrics, and of resources.
const MAX_LISTED: usize = 48;

/// A figure with its unit and margin, for people.
pub fn show(figure: &Figure) -> String {
    let units: &[(f64, &str)] = match figure.key {
        "utilization" => &[(0.01, " %")],
        key if key.ends_with("_seconds") => &[(1.0, " s"), (1e-3, " ms"), (1e-6, " us"), (1e-9, " ns")],
        _ => &[(1.0, "")],
    };
    let &(scale, unit) = units.iter().find(|unit| figure.value >= unit.0).unwrap_or(&units[units.len() - 1]);
    let number = |value: f64| format!("{:.3}", value / scale).trim_end_matches('0').trim_end_matches('.').to_owned();
    format!(
        "{}{}{unit}",
        number(figure.value),
        figure.margin.map(|margin| format!(" +- {}", number(margin))).unwrap_or_default()
    )
}

pub fn label(key: &str) -> String {
    key.trim_end_matches("_seconds").replace('_', " ")
}

fn probe(subject: &Subject) -> String {
    let lines: &[_] = if subject.get("total_seconds").is_some() { &BETWEEN_LINES } else { &INTO_LINES };
    let line = |&(key, label, scale, decimals, unit): &(&str, &str, f64, usize, &str)| {
        let figure = subject.get(key)?;
        let decimals = decimals + usize::from(figure.margin.is_some());
        let margin = figure.margin.map(|margin| format!(" +- {:.decimals$}", margin * scale)).unwrap_or_default();
        Some(format!("{label} = {:.decimals$}{margin}{unit}\n", figure.value * scale))
    };
    format!("\nXXXXXXXXXXXX {} XXXXXXXXXXXXXXX\n\n{}", subject.name, lines.iter().filter_map(line).collect::<String>())
}

pub fn summary(interval: &str, subjects: &[Subject], notes: &[(String, Vec<String>)]) -> String {
    let group = |name: &'static str| subjects.iter().filter(move |subject| subject.group == name);
    let row = |subject: &Subject| {
        let figures: Vec<String> =
            subject.figures.iter().map(|figure| format!("{} {}", label(figure.key), show(figure))).collect();
        format!("{}: {}\n", subject.name, figures.join(", "))
    };
    let mut text = format!("{RULE}\nX          SUMMARY REPORT          X\n{RULE}\n");
    text.extend(group("probes").map(probe));
    text += &format!("\n{RULE}\n\nMeasured {interval}.\n\n");
    text.extend(group("metrics").take(MAX_LISTED).map(row));
    if let more @ 1.. = group("metrics").skip(MAX_LISTED).count() {
        text += &format!("and {more} more; tokens.csv has all.\n");
    }
    let mut resources: Vec<&Subject> = group("resources").collect();
    if resources.len() > MAX_LISTED {
        resources.sort_by(|a, b| b.figures[0].value.total_cmp(&a.figures[0].value));
        text += &format!("The busiest {MAX_LISTED} of {} resources; tokens.csv has all:\n", resources.len());
    }
    text.extend(resources.into_iter().take(MAX_LISTED).map(row));
    text.extend(notes.iter().map(|(title, lines)| format!("\n{title}:\n  {}\n", lines.join("\n  "))));
    text
}

pub fn csv(subjects: &[Subject]) -> String {
    let rows = subjects.iter().flat_map(|subject| {
        subject.figures.iter().map(|figure| {
            let margin = figure.margin.map(|margin| margin.to_string()).unwrap_or_default();
            format!("{},{},{},{},{margin}\n", subject.group, csv_field(&subject.name), figure.key, figure.value)
        })
    });
    ["group,name,figure,value,ci95\n".to_owned()].into_iter().chain(rows).collect()
}
