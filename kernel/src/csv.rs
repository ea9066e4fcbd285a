//! Text in comma-separated values.

/// Quotes a field where that is needed.
pub fn csv_field(text: &str) -> String {
    // A spreadsheet takes a field that starts with one of these for a formula, unless an apostrophe marks it as text.
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    let text = if formula { format!("'{text}") } else { text.to_owned() };
    if text.contains([',', '"', '\n', '\r', ';', '\t']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_in_a_spreadsheet() {
        assert_eq!(csv_field("=cmd(\"a\",1)"), "\"'=cmd(\"\"a\"\",1)\"");
        assert_eq!(csv_field("-1.5"), "-1.5");
    }
}
