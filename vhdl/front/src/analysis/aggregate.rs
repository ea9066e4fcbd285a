//! Aggregates.

use faum_kernel::Diagnostic;

use super::expression::Want;
use super::meaning::Meaning;
use super::value::Bounds;
use super::{Analyser, ERROR, ERROR_TYPE};
use crate::syntax::ast;
use crate::tree::*;

/// A value that stands for record elements of different subtypes is analysed for each, which multiplies as they nest.
const MAX_REPEATS: u32 = 100_000;
const ONE_NAME: &str = "a name in a target can stand for only one element";

type Elements = [(Vec<ast::Expr>, ast::Expr)];

fn is_others(choices: &[ast::Expr]) -> bool {
    choices.iter().any(|choice| matches!(choice.kind, ast::ExprKind::Others))
}

impl Analyser<'_> {
    pub(super) fn aggregate(&mut self, elements: &Elements, want: Want, loc: Loc) -> ExprId {
        if self.element(want.ty).is_some() {
            self.array_aggregate(elements, want, 0, loc)
        } else {
            self.record_aggregate(elements, want, loc)
        }
    }

    fn check_element_order(&mut self, elements: &Elements, target: bool) -> Option<()> {
        for (index, (choices, value)) in elements.iter().enumerate() {
            if is_others(choices) && (choices.len() > 1 || index + 1 < elements.len()) {
                return self.refuse(choices[0].loc, "`others` must be the last choice, and alone");
            } else if is_others(choices) && target {
                return self.refuse(choices[0].loc, "an aggregate that is a target cannot have `others`");
            } else if choices.is_empty() && index > 0 && !elements[index - 1].0.is_empty() {
                return self.refuse(value.loc, "a positional element cannot follow a named one");
            }
        }
        Some(())
    }

    fn element_value(&mut self, syntax: &ast::Expr, want: Want) -> ExprId {
        if want.target { self.resolve(syntax, want) } else { self.value_in(syntax, want) }
    }

    fn record_aggregate(&mut self, elements: &Elements, want: Want, loc: Loc) -> ExprId {
        let Some(()) = self.check_element_order(elements, want.target) else { return ERROR };
        let (ty, fields) = (want.ty, self.fields(want.ty));
        let mut values: Vec<Option<ExprId>> = vec![None; fields.len()];
        for (position, (choices, value)) in elements.iter().enumerate() {
            let mut chosen = Vec::new();
            if choices.is_empty() && position >= fields.len() {
                return self
                    .wrong(value.loc, format!("type {} has only {} elements", self.type_name(ty), fields.len()));
            } else if choices.is_empty() {
                chosen.push(position);
            }
            for choice in choices {
                match choice.kind {
                    ast::ExprKind::Others => chosen.extend((0..fields.len()).filter(|&field| values[field].is_none())),
                    ast::ExprKind::Name(name) => match fields.iter().position(|field| field.name == name) {
                        Some(field) if values[field].is_none() && !chosen.contains(&field) => chosen.push(field),
                        Some(_) => return self.wrong(choice.loc, format!("element `{name}` already has a value")),
                        None => {
                            let diagnostic =
                                Diagnostic::error(format!("type {} has no element `{name}`", self.type_name(ty)));
                            self.report(
                                choice.loc,
                                diagnostic.suggest(name.as_str(), fields.iter().map(|field| field.name.as_str())),
                            );
                            return ERROR;
                        }
                    },
                    _ => {
                        return self.wrong(choice.loc, "a choice in a record aggregate must be the name of an element");
                    }
                }
            }
            if want.target && chosen.len() > 1 {
                return self.wrong(value.loc, ONE_NAME);
            } else if chosen.is_empty() {
                self.strict_error(choices[0].loc, "`others` stands for no element here");
            } else if chosen.iter().any(|&field| !self.same_type(fields[field].ty, fields[chosen[0]].ty)) {
                self.strict_error(value.loc, "elements that share a value must have the same type");
            }
            let mut previous: Option<(TypeId, ExprId)> = None;
            for field in chosen {
                let ty = self.field_type(ty, field);
                let shared = previous.filter(|(previous, _)| *previous == ty).map(|(_, value)| value);
                if previous.is_some() && shared.is_none() {
                    self.frame.repeats += 1;
                    if self.frame.repeats > MAX_REPEATS {
                        return self.wrong(value.loc, "this value stands for too many elements of different subtypes");
                    }
                }
                let value = shared.unwrap_or_else(|| self.element_value(value, Want { ty, ..want }));
                (previous, values[field]) = (Some((ty, value)), Some(value));
            }
        }
        if let Some(missing) = values.iter().position(Option::is_none) {
            return self.wrong(loc, format!("element `{}` has no value", fields[missing].name));
        }
        let values: Vec<ExprId> = values.into_iter().flatten().collect();
        let staticness = self.aggregate_staticness(values.iter().copied(), ty);
        self.new_expr(ExprKind::RecordAggregate(values), ty, loc, staticness)
    }

    fn aggregate_staticness(&self, values: impl IntoIterator<Item = ExprId>, ty: TypeId) -> Staticness {
        self.staticness(values).min(self.d[ty].staticness)
    }

    fn array_aggregate(&mut self, elements: &Elements, want: Want, dimension: usize, loc: Loc) -> ExprId {
        let Some(()) = self.check_element_order(elements, want.target) else { return ERROR };
        let (ty, index) = (want.ty, self.indexes(want.ty)[dimension]);
        let mut aggregate =
            ArrayAggregate { dimension: dimension as u32, positional: Vec::new(), named: Vec::new(), others: None };
        for (choices, value) in elements {
            if is_others(choices) {
                if !want.bounded && !self.has_bounds(ty) {
                    return self.wrong(
                        choices[0].loc,
                        format!("`others` needs bounds from the context, and {} has none", self.type_name(ty)),
                    );
                }
                aggregate.others = Some(self.array_element(value, want, dimension, false).value);
            } else if choices.is_empty() {
                aggregate.positional.push(self.array_element(value, want, dimension, true));
            } else if aggregate.positional.is_empty() {
                let choices: Vec<Choice> = choices.iter().map(|choice| self.choice(choice, index)).collect();
                let ranges = choices.iter().all(|choice| matches!(choice, Choice::Range(_)));
                let element = self.array_element(value, want, dimension, ranges);
                if want.target && !element.is_slice && (choices.len() > 1 || ranges) {
                    self.error(value.loc, ONE_NAME);
                }
                aggregate.named.push((choices, element));
            } else {
                return self.wrong(choices[0].loc, "an array aggregate cannot have both positional and named elements");
            }
        }
        let choices = self.check_array_aggregate(&aggregate, ty, loc);
        let named = aggregate.named.iter().map(|(_, element)| element);
        let values = aggregate.positional.iter().chain(named).map(|element| element.value).chain(aggregate.others);
        let staticness = self.aggregate_staticness(values, ty).min(choices);
        self.new_expr(ExprKind::ArrayAggregate(Box::new(aggregate)), ty, loc, staticness)
    }

    fn array_element(&mut self, syntax: &ast::Expr, want: Want, dimension: usize, may_be_slice: bool) -> Element {
        let (ty, dimensions) = (want.ty, self.indexes(want.ty).len());
        let element = self.element(ty).unwrap_or(ERROR_TYPE);
        if dimension + 1 < dimensions {
            let value = match &syntax.kind {
                ast::ExprKind::Aggregate(elements) => self.array_aggregate(elements, want, dimension + 1, syntax.loc),
                ast::ExprKind::String(text) if dimension + 2 == dimensions => {
                    self.string_row(text, ty, element, syntax.loc)
                }
                _ => self.wrong(
                    syntax.loc,
                    format!("expected an aggregate for dimension {} of {}", dimension + 2, self.type_name(ty)),
                ),
            };
            return Element { value, is_slice: false };
        }
        let meaning = self.meaning(syntax);
        let is_slice = may_be_slice
            && dimensions == 1
            && self.vhdl2008()
            && self.fit(&meaning, element).is_none()
            && self.fit(&meaning, ty).is_some();
        let want = match is_slice {
            true => {
                Want { ty: self.base(ty), bounded: matches!(meaning, Meaning::Aggregate) && self.relaxed(), ..want }
            }
            false => Want { ty: element, ..want },
        };
        Element { value: self.element_value(syntax, want), is_slice }
    }

    /// A string literal as the last dimension of an aggregate.
    fn string_row(&mut self, text: &[u8], ty: TypeId, element: TypeId, loc: Loc) -> ExprId {
        let Some(positions) = self.positions(text, element, loc) else { return ERROR };
        let positional = positions
            .iter()
            .map(|&position| Element { value: self.integer(position.into(), element, loc), is_slice: false });
        let dimension = self.indexes(ty).len() as u32 - 1;
        let aggregate = ArrayAggregate { dimension, positional: positional.collect(), named: Vec::new(), others: None };
        self.check_array_aggregate(&aggregate, ty, loc);
        self.new_expr(ExprKind::ArrayAggregate(Box::new(aggregate)), ty, loc, self.d[ty].staticness)
    }

    /// Returns the staticness of the choices.
    fn check_array_aggregate(&mut self, aggregate: &ArrayAggregate, ty: TypeId, loc: Loc) -> Staticness {
        let dimension = aggregate.dimension as usize;
        let (index, bounds) = (self.indexes(ty)[dimension], self.type_bounds(ty, dimension));
        let choices = aggregate.named.iter().flat_map(|(choices, _)| choices);
        let staticness =
            choices.clone().map(|choice| self.choice_staticness(choice)).min().unwrap_or(Staticness::Local);
        let several = choices.clone().count() + usize::from(aggregate.others.is_some()) > 1;
        if several
            && let Some(choice) = choices.clone().find(|choice| self.choice_staticness(choice) != Staticness::Local)
        {
            self.strict_error(
                self.choice_loc(choice),
                "a choice that is not locally static must be the only one of its aggregate",
            );
        }
        let length = if aggregate.named.is_empty() {
            aggregate
                .positional
                .iter()
                .map(|element| if element.is_slice { self.array_length(element.value, 0) } else { Some(1) })
                .sum()
        } else if let Some(intervals) = choices.map(|choice| self.located_interval(choice)).collect::<Option<Vec<_>>>()
        {
            let limits = if aggregate.others.is_some() { bounds } else { self.scalar_bounds(index) };
            for &(low, high, loc) in intervals.iter().filter(|(low, high, _)| low <= high) {
                if let Some(limits) = limits.filter(|limits| !limits.contains(low) || !limits.contains(high)) {
                    self.violation(loc, format!("this choice is outside {}", self.show_bounds(limits, index)));
                }
            }
            if several && let Some(&(.., loc)) = intervals.iter().find(|(low, high, _)| low > high) {
                self.strict_error(loc, "a null range must be the only choice of its aggregate");
            }
            let length = intervals.iter().map(|&(low, high, _)| Bounds::ascending(low, high).length()).sum();
            self.check_coverage(intervals, None, index, aggregate.others.is_some(), loc);
            Some(length)
        } else {
            None
        };
        match (length, bounds.map(|bounds| bounds.length())) {
            (Some(length), Some(wanted)) if length > wanted || (length < wanted && aggregate.others.is_none()) => {
                self.violation(loc, format!("expected {wanted} elements, found {length}"));
            }
            (Some(length), None) if self.scalar_bounds(index).is_some_and(|limits| limits.length() < length) => {
                self.violation(
                    loc,
                    format!("this aggregate has more elements than {} has values", self.type_name(index)),
                );
            }
            _ => {}
        }
        staticness
    }
}
