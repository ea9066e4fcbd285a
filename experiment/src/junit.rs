//! The run as a JUnit XML report.

use faum_kernel::{Component, Outcome, Status};

use crate::markup::escape;
use crate::user::Passed;

/// One test case for each `expect`, `await` and `check` that passed, and one for the run as a whole.
pub fn junit_report(system: &Component, name: &str, outcome: &Outcome, wall_seconds: f64) -> String {
    let name = escape(name);
    let passed = system.services::<Passed>().into_iter().flat_map(|(_, passed)| passed.names());
    let mut cases: Vec<String> =
        passed.map(|step| format!("<testcase classname=\"{name}\" name=\"{}\"/>", escape(&step))).collect();
    let problem = match outcome.status {
        Status::Success => None,
        Status::Failure => Some("failure"),
        _ => Some("error"),
    };
    let (reason, message) = (escape(outcome.reason), escape(&outcome.message));
    let detail = problem.map(|tag| format!("<{tag} message=\"{reason}\">{message}</{tag}>")).unwrap_or_default();
    cases.push(format!("<testcase classname=\"{name}\" name=\"run\" time=\"{wall_seconds:.3}\">{detail}</testcase>"));
    let count = |tag: &str| u8::from(problem == Some(tag));
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite name=\"{name}\" tests=\"{}\" failures=\"{}\" \
         errors=\"{}\" time=\"{wall_seconds:.3}\">\n    {}\n  </testsuite>\n</testsuites>\n",
        cases.len(),
        count("failure"),
        count("error"),
        cases.join("\n    ")
    )
}
