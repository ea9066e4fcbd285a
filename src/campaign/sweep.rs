//! The values that a campaign's variable takes.

use faum_kernel::{Diagnostic, Random, Time, parse_integer, parse_time};

use crate::toml_tree::Node;

type Result<T> = std::result::Result<T, Diagnostic>;

/// With no `step`, a sampled time is a whole number of these.
const TIME_GRAIN: Time = Time::from_ns(1);
/// With no `step`, a sampled real number is one of this many.
const REAL_STEPS: u64 = 1_000_000;

/// Values that are numbered from 0.
pub struct Sweep {
    pub count: u64,
    value: Box<dyn Fn(u64) -> String>,
}

impl Sweep {
    /// Reads a value, a list, or a table with `from`, `to` and `step`.
    pub fn parse(node: &Node, sampled: bool) -> Result<Sweep> {
        if !node.is_table() {
            let values: Vec<String> =
                node.list().iter().map(|item| item.text().map(str::to_owned)).collect::<Result<_>>()?;
            if values.is_empty() {
                return Err(node.error("the list is empty"));
            }
            return Ok(Sweep {
                count: values.len() as u64,
                value: Box::new(move |index| values[index as usize].clone()),
            });
        }
        node.allow(&["from", "to", "step"])?;
        let (from, to, step) = (node.require("from")?, node.require("to")?, node.get("step"));
        let texts: Vec<&str> = [from, to].into_iter().chain(step).map(Node::text).collect::<Result<_>>()?;
        let count = |span: Option<u128>, step: u128| {
            let count = span.and_then(|span| span.checked_div(step)).and_then(|last| u64::try_from(last + 1).ok());
            count.ok_or_else(|| node.error("`to` must not be below `from`, and `step` must be above zero"))
        };
        if let Ok(numbers) =
            texts.iter().map(|text| parse_integer(text).map(i128::from)).collect::<std::result::Result<Vec<i128>, _>>()
        {
            let (first, step, hex) =
                (numbers[0], numbers.get(2).map_or(1, |&step| step.max(0)), texts[0].starts_with("0x"));
            let show = move |number: i128| if hex { format!("{number:#x}") } else { number.to_string() };
            let count = count((numbers[1] - first).try_into().ok(), step as u128)?;
            return Ok(Sweep { count, value: Box::new(move |index| show(first + step * i128::from(index))) });
        }
        if step.is_none() && !sampled {
            return Err(node.error("a sweep of times or real numbers needs a `step`, or `samples`"));
        }
        if let Ok(numbers) = texts.iter().map(|text| text.parse()).collect::<std::result::Result<Vec<f64>, _>>() {
            let (first, span) = (numbers[0], numbers[1] - numbers[0]);
            let step = numbers.get(2).copied().unwrap_or(span / REAL_STEPS as f64);
            let last = span / step + 1e-9;
            let count = count((step > 0.0 && (0.0..1e18).contains(&last)).then_some(last as u128), 1)?;
            // Twelve digits hide the rounding of sums such as 0.1 + 0.2.
            let show = |number: f64| format!("{number:.11e}").parse::<f64>().unwrap_or(number).to_string();
            return Ok(Sweep { count, value: Box::new(move |index| show(first + step * index as f64)) });
        }
        let time = |node: &Node| node.read(|text| parse_time(text).map_err(Diagnostic::error));
        let (first, step) = (time(from)?, step.map_or(Ok(TIME_GRAIN), time)?);
        let count = count(time(to)?.as_fs().checked_sub(first.as_fs()), step.as_fs())?;
        Ok(Sweep { count, value: Box::new(move |index| (first + step * index).to_string().replace(' ', "")) })
    }

    pub fn value(&self, index: u64) -> String {
        (self.value)(index)
    }

    pub fn sample(&self, random: &mut Random) -> String {
        self.value(random.below(self.count))
    }
}
