//! Parses the steps that take one line.

use faum_kernel::{Diagnostic, Space};

use super::expression::Result;
use super::keys;
use super::line::Line;
use super::syntax::{Click, Cycle, FaultStep, Image, Motion, Name, Pattern, StepKind, Trigger};

/// Every word that can start a line.
const STEPS: [&str; 33] = [
    "await",
    "break",
    "case",
    "check",
    "click",
    "cursor",
    "eject",
    "else",
    "end",
    "expect",
    "fail",
    "finish",
    "font",
    "for",
    "if",
    "include",
    "inject",
    "insert",
    "let",
    "mark",
    "move",
    "press",
    "print",
    "read",
    "repair",
    "repeat",
    "screenshot",
    "set",
    "timeout",
    "type",
    "wait",
    "while",
    "write",
];

/// The rest of a line that starts with `keyword`.
pub fn parse(keyword: &Name, line: &mut Line<'_>) -> Result<StepKind> {
    Ok(match keyword.text.as_str() {
        "let" => {
            let variable = line.identifier("a variable")?;
            line.require("=")?;
            StepKind::Let(variable, line.expression()?)
        }
        "finish" => StepKind::Finish,
        "check" => StepKind::Check(line.expression()?, line.clause(",")?),
        "fail" => StepKind::Fail(line.expression()?),
        "print" => StepKind::Print(line.expression()?),
        "mark" => StepKind::Mark(line.identifier("the mark")?),
        "wait" => StepKind::Wait(line.time()?),
        "await" => {
            let signal = line.name("a signal")?;
            line.require("=")?;
            StepKind::Await { signal, value: line.setting()?, within: line.time_clause("within")? }
        }
        "set" => {
            let signal = line.name("a signal")?;
            line.require("=")?;
            StepKind::Set { signal, value: line.setting()? }
        }
        "type" => StepKind::Type { target: line.name("a terminal or a keyboard")?, text: line.expression()? },
        "press" => press(line)?,
        "move" => point(line, Click::default())?,
        "click" => point(line, Click { buttons: 1, times: 1 })?,
        "insert" => StepKind::Medium { drive: line.name("a drive")?, image: Some(line.expression()?) },
        "eject" => StepKind::Medium { drive: line.name("a drive")?, image: None },
        "screenshot" => StepKind::Screenshot { screen: line.name("a monitor")?, file: line.expression()? },
        "font" => StepKind::Font(line.expression()?),
        "cursor" => StepKind::Cursor(image(line)?),
        "inject" => StepKind::Inject(Box::new(injection(line)?)),
        "repair" => StepKind::Repair(Box::new(fault(line)?)),
        "read" => {
            let variable = line.identifier("a variable")?;
            line.require("=")?;
            StepKind::Read { variable, cycle: cycle(line)? }
        }
        "write" => {
            let cycle = cycle(line)?;
            line.require("=")?;
            StepKind::Write { cycle, value: line.expression()? }
        }
        word => {
            return Err(Diagnostic::error(format!("unknown step `{word}`"))
                .at(keyword.span.clone())
                .suggest(word, STEPS));
        }
    })
}

pub fn pattern(line: &mut Line<'_>) -> Result<Pattern> {
    if line.starts_with('/') {
        line.regex().map(Pattern::Regex)
    } else if line.accept("image") {
        image(line).map(Pattern::Image)
    } else {
        line.expression().map(Pattern::Text)
    }
}

fn image(line: &mut Line<'_>) -> Result<Image> {
    Ok(Image { file: line.expression()?, mask: line.clause("mask")?, tolerance: line.clause("tolerance")? })
}

fn press(line: &mut Line<'_>) -> Result<StepKind> {
    let target = line.name("a keyboard or a button's signal")?;
    let duration = line.time_clause("for")?;
    if line.is_done() {
        return Ok(StepKind::Pulse { signal: target, duration });
    }
    let chord = line.name("a key, or keys such as ctrl+alt+delete")?;
    let keys = chord.text.split('+').map(keys::by_name).collect::<Result<_>>();
    Ok(StepKind::Press { keyboard: target, keys: keys.map_err(|error| error.at(chord.span))? })
}

fn point(line: &mut Line<'_>, mut click: Click) -> Result<StepKind> {
    let pointer = line.name("a mouse or a tablet")?;
    if click.times > 0 {
        click.buttons = line.choice(&[("left", 1), ("right", 2), ("middle", 4)]).unwrap_or(1);
        click.times += u8::from(line.accept("twice"));
    }
    let motion = if let Some(relative) = line.choice(&[("to", false), ("at", false), ("by", true)]) {
        let x = line.expression()?;
        line.require(",")?;
        if relative { Motion::By(x, line.expression()?) } else { Motion::To(x, line.expression()?) }
    } else if line.accept("here") {
        Motion::None
    } else {
        Motion::ToMatch
    };
    Ok(StepKind::Point { pointer, motion, click })
}

fn cycle(line: &mut Line<'_>) -> Result<Cycle> {
    let bus = line.name("a bus")?;
    let space = line.choice(&[("io", Space::Io), ("memory", Space::Memory), ("config", Space::Config)]);
    let space = space.ok_or_else(|| line.error("expected `io`, `memory` or `config`"))?;
    let size = line.choice(&[("byte", 1), ("word", 2), ("dword", 4), ("qword", 8)]);
    let size = size.ok_or_else(|| line.error("expected `byte`, `word`, `dword` or `qword`"))?;
    Ok(Cycle { bus, space, size, address: line.expression()? })
}

fn fault(line: &mut Line<'_>) -> Result<FaultStep> {
    let (target, kind) = (line.name("an instance or a signal")?, line.name("the kind of fault")?);
    let mut parameters = Vec::new();
    while line.has_assignment() {
        let name = line.name("a parameter")?;
        line.require("=")?;
        parameters.push((name, line.setting()?));
    }
    let span = line.so_far();
    Ok(FaultStep {
        span,
        target,
        kind,
        parameters,
        trigger: None,
        after: None,
        duration: None,
        period: None,
        times: None,
    })
}

/// A fault, and when it is there.
pub fn injection(line: &mut Line<'_>) -> Result<FaultStep> {
    let mut step = fault(line)?;
    while !line.is_done() {
        let word = line.name("`at`, `after`, `for`, `every` or `times`")?;
        let repeated = match word.text.as_str() {
            "at" => step.trigger.replace(trigger(line)?).is_some(),
            "after" => step.after.replace(line.time()?).is_some(),
            "for" => step.duration.replace(line.time()?).is_some(),
            "every" => step.period.replace(line.time()?).is_some(),
            "times" => step.times.replace(line.expression()?).is_some(),
            other => {
                let error = Diagnostic::error(format!("expected NAME=VALUE or a word that says when, not `{other}`"));
                return Err(error.at(word.span).suggest(other, ["at", "after", "for", "every", "times"]));
            }
        };
        if repeated {
            return Err(Diagnostic::error(format!("`{}` is given twice", word.text)).at(word.span));
        }
    }
    Ok(step)
}

fn trigger(line: &mut Line<'_>) -> Result<Trigger> {
    if let Some(count) = line.clause("instruction")? {
        return Ok(Trigger::Instruction(count, line.accept("of").then(|| line.name("a CPU")).transpose()?));
    }
    if !line.has_assignment() {
        return line.time().map(Trigger::Time);
    }
    let signal = line.name("a signal")?;
    line.require("=")?;
    Ok(Trigger::Signal(signal, line.setting()?))
}
