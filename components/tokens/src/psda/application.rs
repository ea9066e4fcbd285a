//! An application: objects that transform values, and the stimulus that drives them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::rc::Rc;

use faum_kernel::{Diagnostic, Result, Time, read_source};

use crate::expression::Expression;
use crate::network::workload::Work;
use crate::words::{self, Parsed, Word, Words};

/// Of objects, and of values.
const MAX_NAMES: usize = 10_000;

pub struct Transformation {
    pub place: Word,
    pub condition: Option<Expression>,
    /// The value's number, and its place in the object's view. The expressions' variables are such places.
    pub output: usize,
    pub output_place: usize,
    /// With none, the model is uninterpreted, and the output counts its updates.
    pub value: Option<Expression>,
    pub work: Work,
    pub size: i32,
}

pub struct Object {
    pub name: Rc<str>,
    pub inputs: Vec<usize>,
    /// The place of each of its inputs and outputs in its view of them.
    pub places: BTreeMap<usize, usize>,
    /// The inputs that trigger it.
    pub sensitive: Vec<usize>,
    /// Whether it waits for an update of each of those, and not of any.
    pub joins: bool,
    pub transformations: Vec<Transformation>,
}

impl Object {
    fn place(&mut self, value: usize) -> usize {
        let next = self.places.len();
        *self.places.entry(value).or_insert(next)
    }
}

pub struct Stimulus {
    pub value: usize,
    pub expression: Expression,
    pub at: Time,
    pub every: Time,
    pub times: u64,
}

#[derive(Default)]
pub struct Application {
    /// The names of the values that pass between objects, each where it is first used.
    pub values: Vec<Word>,
    pub objects: Vec<Object>,
    pub stimuli: Vec<Stimulus>,
    pub object_numbers: BTreeMap<Rc<str>, usize>,
    numbers: BTreeMap<String, usize>,
}

impl Application {
    pub fn load(path: &Path) -> Result<Application> {
        let (source, mut application) = (read_source(path)?, Application::default());
        words::read_lines(&source, |line| application.line(line))?;
        let outputs = application.objects.iter().flat_map(|object| &object.transformations).map(|it| it.output);
        let written: BTreeSet<usize> = outputs.chain(application.stimuli.iter().map(|it| it.value)).collect();
        let (known, unknown): (Vec<usize>, Vec<usize>) =
            (0..application.values.len()).partition(|value| written.contains(value));
        if let Some(name) = unknown.first().map(|&value| &application.values[value]) {
            let known = known.iter().map(|&value| &application.values[value].text);
            return Err(name
                .error(format!("no object or stimulus gives `{}` a value", name.text))
                .suggest(&name.text, known)
                .into());
        }
        if application.stimuli.is_empty() {
            return Err(Diagnostic::error("the application has no stimulus").at(source.span(0..0)).into());
        }
        for object in application.objects.iter_mut().filter(|object| object.sensitive.is_empty()) {
            object.sensitive.clone_from(&object.inputs);
        }
        Ok(application)
    }

    fn value(&mut self, name: &Word) -> Parsed<usize> {
        let number = *self.numbers.entry(name.text.clone()).or_insert(self.values.len());
        if number == MAX_NAMES {
            return Err(name.error(format!("an application may have {MAX_NAMES} values")));
        }
        self.values.extend((number == self.values.len()).then(|| name.clone()));
        Ok(number)
    }

    /// Adds the values that the rest of the line names to a set.
    fn names(&mut self, words: &mut Words<'_>, values: &mut Vec<usize>) -> Parsed<()> {
        while words.peek().is_some() {
            let value = self.value(words.name("a value's name")?)?;
            if values.contains(&value) {
                return Err(words.error("this input is named twice"));
            }
            values.push(value);
            words.accept(",");
        }
        Ok(())
    }

    fn line(&mut self, words: &mut Words<'_>) -> Parsed<()> {
        match words.keyword(&["object", "inputs", "sensitive", "output", "stimulus"])? {
            "object" => {
                let name = words.name("the object's name")?;
                if self.object_numbers.insert(name.text.as_str().into(), self.objects.len()).is_some() {
                    return Err(name.error("two objects have this name"));
                } else if self.objects.len() == MAX_NAMES {
                    return Err(name.error(format!("an application may have {MAX_NAMES} objects")));
                }
                let (inputs, places, sensitive, transformations) = Default::default();
                self.objects.push(Object {
                    name: name.text.as_str().into(),
                    inputs,
                    places,
                    sensitive,
                    joins: true,
                    transformations,
                });
                Ok(())
            }
            "stimulus" => self.stimulus(words),
            keyword => {
                let mut object = self.objects.pop().ok_or_else(|| words.error("this belongs below an `object`"))?;
                match keyword {
                    "inputs" => {
                        let known = object.inputs.len();
                        self.names(words, &mut object.inputs)?;
                        for index in known..object.inputs.len() {
                            object.place(object.inputs[index]);
                        }
                    }
                    "sensitive" if !object.sensitive.is_empty() => {
                        return Err(words.error("an object has one sensitivity set"));
                    }
                    "sensitive" => {
                        object.joins = words.keyword(&["all", "any"])? == "all";
                        self.names(words, &mut object.sensitive)?;
                        if object.sensitive.is_empty()
                            || !object.sensitive.iter().all(|value| object.inputs.contains(value))
                        {
                            return Err(words.error("a sensitivity set is one or more of the object's inputs"));
                        }
                    }
                    _ => {
                        let transformation = self.transformation(words, &mut object)?;
                        object.transformations.push(transformation);
                    }
                }
                self.objects.push(object);
                Ok(())
            }
        }
    }

    fn transformation(&mut self, words: &mut Words<'_>, object: &mut Object) -> Parsed<Transformation> {
        let place = words.name("the output's name")?.clone();
        let output = self.value(&place)?;
        let output_place = object.place(output);
        let mut resolve = |name: &Word| {
            let unknown = || name.error(format!("`{}` is neither an input nor an output of this object", name.text));
            self.numbers.get(&name.text).and_then(|value| object.places.get(value)).copied().ok_or_else(unknown)
        };
        let value = words.accept(":=").then(|| Expression::parse(words, &mut resolve)).transpose()?;
        words.require("after")?;
        let work = Work::parse(words)?;
        let size = if words.accept("size") { words.size()? } else { 4 };
        let condition = words.accept("when").then(|| Expression::parse(words, &mut resolve)).transpose()?;
        Ok(Transformation { place, condition, output, output_place, value, work, size })
    }

    fn stimulus(&mut self, words: &mut Words<'_>) -> Parsed<()> {
        let value = self.value(words.name("a value's name")?)?;
        let mut resolve = |name: &Word| {
            if name.is("n") { Ok(0) } else { Err(name.error("a stimulus knows only `n`, its number from 0")) }
        };
        let expression =
            if words.accept(":=") { Expression::parse(words, &mut resolve)? } else { Expression::Number(1) };
        let at = if words.accept("at") { words.time()? } else { Time::ZERO };
        let (every, times) = if words.accept("every") {
            (words.time()?, words.require("times").and_then(|()| words.integer(1, i32::MAX.into()))?)
        } else {
            (Time::ZERO, 1)
        };
        self.stimuli.push(Stimulus { value, expression, at, every, times });
        Ok(())
    }
}
