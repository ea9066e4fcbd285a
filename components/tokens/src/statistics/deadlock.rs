//! Who waits for whom.

use std::collections::BTreeMap;

use super::tap::Tap;

/// Something that has work left and cannot go on by itself.
pub struct Wait {
    pub who: String,
    /// It goes on as soon as any of these does.
    pub whom: Vec<String>,
    pub what: String,
}

/// Describes the waits that can never end. With `idle`, when no event is left, that is all of them; otherwise those
/// that depend only on each other.
pub fn describe(waits: Vec<Wait>, idle: bool) -> Option<String> {
    const MAX_SHOWN: usize = 40;
    let mut stuck: BTreeMap<&str, &Wait> = waits.iter().map(|wait| (wait.who.as_str(), wait)).collect();
    let mut waiters: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    waits.iter().for_each(|wait| wait.whom.iter().for_each(|whom| waiters.entry(whom).or_default().push(&wait.who)));
    let mut free: Vec<&str> = waiters.keys().copied().filter(|whom| !idle && !stuck.contains_key(whom)).collect();
    while let Some(whom) = free.pop() {
        free.extend(waiters.get(whom).into_iter().flatten().filter(|who| stuck.remove(**who).is_some()));
    }
    let line = |wait: &&Wait| {
        let whom: Vec<&str> =
            wait.whom.iter().map(|whom| if whom.is_empty() { "another component" } else { whom }).collect();
        format!(
            "\n  {} waits for {} {}",
            wait.who,
            if whom.is_empty() { "nobody".to_owned() } else { whom.join(" or ") },
            wait.what
        )
    };
    let more = stuck.len().checked_sub(MAX_SHOWN + 1).map(|more| format!("\n  and {} more", more + 1));
    (!stuck.is_empty())
        .then(|| "deadlock:".to_owned() + &stuck.values().take(MAX_SHOWN).map(line).chain(more).collect::<String>())
}

impl Wait {
    /// A wait for the receiver of any of these links to take a token.
    pub fn to_send<'a>(who: &str, taps: impl IntoIterator<Item = &'a Tap>) -> Wait {
        let (whom, links): (Vec<String>, Vec<&str>) =
            taps.into_iter().map(|tap| (tap.receiver.borrow().clone(), tap.link.name())).unzip();
        Wait { who: who.to_owned(), whom, what: format!("to take a token from {}", links.join(" or ")) }
    }
}
