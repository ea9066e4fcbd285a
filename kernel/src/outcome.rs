//! Why a run ended.

/// How well a run ended. A worse status replaces a better one; of two equal ones the first stays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    Success,
    Interrupted,
    Failure,
    BadInput,
    Crash,
}

impl Status {
    /// What a program exits with.
    pub fn exit_code(self) -> u8 {
        match self {
            Status::Success => 0,
            Status::Failure => 1,
            Status::BadInput => 2,
            Status::Crash => 3,
            Status::Interrupted => 130,
        }
    }
}

/// The end of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    pub status: Status,
    /// A few fixed words for the report, such as `power off`.
    pub reason: &'static str,
    /// What went wrong, for the user. Empty if nothing did.
    pub message: String,
}

impl Outcome {
    pub const STOP_TIME: &'static str = "stop time reached";
    pub const INTERRUPTED: &'static str = "interrupted";
    pub const NO_EVENTS: &'static str = "no events left";

    pub fn new(status: Status, reason: &'static str, message: impl Into<String>) -> Outcome {
        Outcome { status, reason, message: message.into() }
    }

    pub fn success(reason: &'static str) -> Outcome {
        Outcome::new(Status::Success, reason, "")
    }
}
