//! A campaign's results as one HTML page that needs nothing else.

use crate::markup::escape;

/// How many runs fell in a class.
#[derive(Clone, Copy)]
pub struct Share {
    pub class: &'static str,
    pub count: usize,
    pub total: usize,
    pub interval: (f64, f64),
}

impl Share {
    pub fn fraction(&self) -> f64 {
        self.count as f64 / self.total as f64
    }

    pub fn percentages(&self) -> String {
        format!(
            "{:5.1} % (95 % interval: {:.1} to {:.1})",
            100.0 * self.fraction(),
            100.0 * self.interval.0,
            100.0 * self.interval.1
        )
    }

    fn key(&self) -> String {
        self.class.replace(' ', "-")
    }
}

const STYLE: &str = "
body { font: 15px system-ui, sans-serif; margin: 2em; color: #1b1f24; }
table { border-collapse: collapse; margin-bottom: 2em; }
th, td { padding: .25em .8em; text-align: left; border-bottom: 1px solid #d8dde3; white-space: nowrap; }
th { position: sticky; top: 0; background: #f3f5f7; }
code, #runs td:last-child { font: 13px ui-monospace, monospace; user-select: all; }
#runs td:nth-child(2) { border-left: .5em solid var(--colour); }
tr { --colour: #8b949e; } .no-effect, .passed { --colour: #2e8b57; } .detected { --colour: #2f6fde; }
.silent-corruption, .failed { --colour: #d1242f; } .crash { --colour: #d97706; } .hang { --colour: #8250df; }
rect { fill: var(--colour); } path { stroke: #1b1f24; }
";

/// `table` is the heading, then the rows, each with its class in the second cell.
pub fn render(
    name: &str,
    golden_command: &str,
    shares: &[Share],
    mut table: impl Iterator<Item = Vec<String>>,
) -> String {
    let cells = |tag: &str, cells: &[String]| {
        cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect::<String>()
    };
    let filter =
        |share: &Share| format!("body:has(#show-{0}:not(:checked)) #runs .{0} {{ display: none; }}\n", share.key());
    let summary = |share: &Share| {
        let (key, [width, low, high]) =
            (share.key(), [share.fraction(), share.interval.0, share.interval.1].map(|part| 300.0 * part));
        format!(
            "<tr class=\"{key}\"><td><label><input type=\"checkbox\" id=\"show-{key}\" checked> {}</label></td><td>{} of {}</td><td>{}</td>\
             <td><svg width=\"302\" height=\"16\"><rect width=\"{width:.1}\" height=\"16\"/><path d=\"M{low:.1} 3v10m0-5H{high:.1}m0-5v10\"/></svg></td></tr>\n",
            share.class,
            share.count,
            share.total,
            share.percentages()
        )
    };
    let (name, command) = (escape(name), escape(golden_command));
    let (filters, summary): (String, String) =
        (shares.iter().map(filter).collect(), shares.iter().map(summary).collect());
    let heading = cells("th", &table.next().unwrap_or_default());
    let rows: String = table
        .map(|row| format!("<tr class=\"{}\">{}</tr>\n", escape(&row[1].replace(' ', "-")), cells("td", &row)))
        .collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>Campaign {name}</title>\n<style>{STYLE}{filters}</style>\n\
         <h1>Campaign {name}</h1>\n<p>Golden run: <code>{command}</code></p>\n\
         <table>\n<tr><th>class</th><th>runs</th><th>share</th><th></th></tr>\n{summary}</table>\n\
         <table id=\"runs\">\n<tr>{heading}</tr>\n{rows}</table>\n</html>\n"
    )
}
