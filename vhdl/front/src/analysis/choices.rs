//! Choices, and the rules of case statements.

use rustc_hash::FxHashSet;

use super::Analyser;
use super::value::{Bounds, Value};
use crate::syntax::ast;
use crate::tree::*;

/// The lowest and the highest value of a choice, and its place.
type Interval = (i64, i64, Loc);

/// The position of `'-'` in STD_ULOGIC.
const DONT_CARE: i64 = 8;
const NOT_COVERED: &str = "the choices do not cover every value; add `when others`";

impl Analyser<'_> {
    pub(super) fn choice(&mut self, syntax: &ast::Expr, ty: TypeId) -> Choice {
        if self.is_range(syntax) {
            Choice::Range(self.discrete_range(syntax, Some(ty)))
        } else {
            Choice::Value(self.value(syntax, self.base(ty)))
        }
    }

    pub(super) fn choice_staticness(&self, choice: &Choice) -> Staticness {
        match choice {
            Choice::Value(value) => self.d[*value].staticness,
            Choice::Range(range) => self.range_staticness(range),
        }
    }

    pub(super) fn choice_loc(&self, choice: &Choice) -> Loc {
        match choice {
            Choice::Value(value) => self.d[*value].loc,
            Choice::Range(range) => range.loc,
        }
    }

    pub(super) fn choice_interval(&self, choice: &Choice) -> Option<(i64, i64)> {
        match choice {
            Choice::Value(value) => self.integer_literal(*value).map(|value| (value, value)),
            Choice::Range(range) => self.bounds(range).map(Bounds::low_high),
        }
    }

    pub(super) fn located_interval(&self, choice: &Choice) -> Option<Interval> {
        self.choice_interval(choice).map(|(low, high)| (low, high, self.choice_loc(choice)))
    }

    /// Checks that no value is chosen twice and, without `others`, that there is no gap and all of `whole` is chosen.
    pub(super) fn check_coverage(
        &mut self,
        mut intervals: Vec<Interval>,
        whole: Option<Bounds>,
        ty: TypeId,
        others: bool,
        loc: Loc,
    ) {
        intervals.retain(|(low, high, _)| low <= high);
        intervals.sort_by_key(|&(low, _, loc)| (low, loc.start));
        let whole = whole.map(Bounds::low_high);
        let Some(first) = whole.map(|(low, _)| low).or(intervals.first().map(|(low, ..)| *low)) else { return };
        let mut next = i128::from(first);
        let mut missing = None;
        for (index, &(low, high, loc)) in intervals.iter().enumerate() {
            if let Some((first, last)) = whole.filter(|&(first, last)| low < first || high > last) {
                return self
                    .error(loc, format!("this is outside {}", self.show_bounds(Bounds::ascending(first, last), ty)));
            } else if i128::from(low) < next {
                return self.error_with(
                    loc,
                    format!("{} is covered twice", self.show(low, ty)),
                    intervals[index - 1].2,
                    "also here",
                );
            } else if i128::from(low) > next {
                missing = missing.or(Some((next as i64, low - 1)));
            }
            next = i128::from(high) + 1;
        }
        let rest = whole.filter(|&(_, last)| next <= i128::from(last)).map(|(_, last)| (next as i64, last));
        match missing.or(rest).filter(|_| !others) {
            Some((low, high)) if low == high => self.error(loc, format!("nothing covers {}", self.show(low, ty))),
            Some((low, high)) => {
                self.error(loc, format!("nothing covers {}", self.show_bounds(Bounds::ascending(low, high), ty)))
            }
            None => {}
        }
    }

    pub(super) fn selector(&mut self, syntax: &ast::Expr, matching: bool) -> ExprId {
        let selector = match matching {
            true => self.free_value(syntax, "a `bit` or `std_ulogic`, or an array of them", |a, ty| {
                a.is_logic(a.vector_element(ty).unwrap_or(ty))
            }),
            false => self.free_value(syntax, "a discrete value or an array of characters", |a, ty| {
                a.is_discrete(ty) || a.is_string_like(ty)
            }),
        };
        self.convert_universal(selector, self.std.integer)
    }

    /// The choices of each alternative, checked against the selector. An alternative without any is `others`.
    pub(super) fn case_choices(
        &mut self,
        selector: ExprId,
        matching: bool,
        alternatives: &[&[ast::Expr]],
        loc: Loc,
    ) -> Vec<Vec<Choice>> {
        let ty = self.d[selector].ty;
        let errors = self.error_count();
        let mut others = false;
        let mut all = Vec::new();
        for (index, syntax) in alternatives.iter().enumerate() {
            let mut choices = Vec::new();
            for choice in *syntax {
                if !matches!(choice.kind, ast::ExprKind::Others) {
                    choices.push(self.case_choice(choice, selector));
                } else if syntax.len() > 1 || index + 1 < alternatives.len() {
                    self.error(choice.loc, "`others` must be the last choice, and alone");
                } else {
                    others = true;
                }
            }
            all.push(choices);
        }
        let choices: Vec<Choice> = all.iter().flatten().copied().collect();
        if self.error_count() > errors || self.is_error(ty) {
            return all;
        }
        if matching && !others && self.matches_too_few(&choices) == Some(true) {
            self.strict_error(loc, NOT_COVERED);
        }
        if !self.is_scalar(ty) {
            self.check_array_case(selector, matching, &choices, others, loc);
        } else if let Some(intervals) = choices.iter().map(|choice| self.located_interval(choice)).collect() {
            let own = self.scalar_bounds(ty);
            // Without a known range, or with `'-'` among the choices, vendor tools ask for no more than what occurs.
            let excused = matching || (own.is_none() && self.relaxed());
            let whole = own
                .filter(|_| !(others && (self.relaxed() || self.env.instance_depth > 0)))
                .or(self.scalar_bounds(self.base(ty)));
            self.check_coverage(intervals, whole, ty, others || excused, loc);
        }
        all
    }

    /// Whether the choices of a matching case together match fewer patterns of `'0'` and `'1'` than there are.
    fn matches_too_few(&mut self, choices: &[Choice]) -> Option<bool> {
        let (mut matched, mut all) = (0u128, 0);
        for choice in choices {
            let Choice::Value(value) = *choice else { return None };
            let value = self.evaluate(value)?;
            let items = value.items().unwrap_or(std::slice::from_ref(&value));
            let free = items.iter().filter(|item| item.integer() == Some(DONT_CARE)).count();
            all = 1u128.checked_shl(items.len() as u32)?;
            matched = matched.saturating_add(1 << free);
        }
        Some(matched < all)
    }

    fn case_choice(&mut self, syntax: &ast::Expr, selector: ExprId) -> Choice {
        let ty = self.d[selector].ty;
        let choice = match (self.is_scalar(ty), &syntax.kind) {
            (false, ast::ExprKind::Aggregate(_)) => {
                let bounds = self
                    .array_bounds(selector, 0)
                    .map(|bounds| self.literal_range(bounds, self.indexes(ty)[0], syntax.loc));
                let constraint = |range| Constraint::Array { indexes: Some(vec![range]), element: None };
                let ty = bounds.map_or(ty, |range| self.new_subtype(self.base(ty), constraint(range), syntax.loc));
                Choice::Value(self.value(syntax, ty))
            }
            _ => self.choice(syntax, ty),
        };
        match self.choice_staticness(&choice) {
            Staticness::Local => {}
            Staticness::Global => self.strict_error(syntax.loc, "a choice must be locally static"),
            Staticness::Dynamic => self.error(syntax.loc, "a choice must be locally static"),
        }
        choice
    }

    fn check_array_case(&mut self, selector: ExprId, matching: bool, choices: &[Choice], others: bool, loc: Loc) {
        let mut length = self.array_length(selector, 0);
        if length.is_none() && !self.lenient() && !matches!(self.d[selector].kind, ExprKind::Qualified(_)) {
            self.error(
                self.d[selector].loc,
                "an array that selects a case must have a locally static subtype, except in VHDL-2008",
            );
        }
        let mut seen = FxHashSet::default();
        for choice in choices {
            let Choice::Value(value) = *choice else { continue };
            let Some(Value::Array(_, items)) = self.evaluate(value) else { continue };
            let wanted = *length.get_or_insert(items.len() as i128);
            if wanted != items.len() as i128 {
                return self.error(
                    self.d[value].loc,
                    format!("expected a choice of {wanted} elements, found {}", items.len()),
                );
            } else if !seen.insert(items.iter().map(Value::integer).collect::<Vec<_>>()) {
                return self.error(self.d[value].loc, "this value is covered twice");
            }
        }
        let values = self.element(self.d[selector].ty).and_then(|element| self.scalar_bounds(element));
        if let (Some(length), Some(values), false) = (length, values, others || matching) {
            let needed = u32::try_from(length).ok().and_then(|length| values.length().checked_pow(length));
            if needed.is_none_or(|needed| needed > choices.len() as i128) {
                self.error(loc, NOT_COVERED);
            }
        }
    }
}
