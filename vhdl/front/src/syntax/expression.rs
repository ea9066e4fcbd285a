//! Parses names, expressions, ranges and subtype indications.

use super::ast::{Association, Expr, ExprKind, External, Ident, PathStart, Signature};
use super::parser::{Parse, Parser};
use super::token::{T, Token};
use crate::Symbol;
use crate::tree::{Class, Direction, Loc};

const LOGICAL: u8 = 1;
const RELATIONAL: u8 = 2;
const SHIFT: u8 = 3;
const ADDING: u8 = 4;
const MULTIPLYING: u8 = 5;
const POWER: u8 = 6;

/// Beyond this many associative operators in a row, as in a generated table, the operands are grouped so that the tree
/// stays shallow.
const LONG_CHAIN: u32 = 400;
const GROUP: u32 = 200;

fn precedence(operator: T) -> u8 {
    match operator {
        T::And | T::Or | T::Nand | T::Nor | T::Xor | T::Xnor => LOGICAL,
        T::Equal | T::NotEqual | T::Less | T::LessEqual | T::Greater | T::GreaterEqual => RELATIONAL,
        T::MatchEqual | T::MatchNotEqual | T::MatchLess | T::MatchLessEqual => RELATIONAL,
        T::MatchGreater | T::MatchGreaterEqual => RELATIONAL,
        T::Sll | T::Srl | T::Sla | T::Sra | T::Rol | T::Ror => SHIFT,
        T::Plus | T::Minus | T::Ampersand => ADDING,
        T::Star | T::Slash | T::Mod | T::Rem => MULTIPLYING,
        T::Power => POWER,
        _ => 0,
    }
}

impl Parser {
    fn node(&self, start: Loc, kind: ExprKind) -> Expr {
        Expr { kind, loc: self.since(start) }
    }

    fn operator<const N: usize>(&self, start: Loc, operator: Token, operands: [Expr; N]) -> Expr {
        let name = Ident { symbol: Symbol::new(&["\"", operator.kind.text(), "\""].concat()), loc: operator.loc };
        let operands = operands.into_iter().map(|actual| Association { formal: None, actual }).collect();
        self.node(start, ExprKind::Operator(name, operands))
    }

    pub fn expression(&mut self) -> Parse<Expr> {
        if self.peek() == T::Condition {
            let operator = self.take();
            let operand = self.nested(1, Self::primary)?;
            return Ok(self.operator(operator.loc, operator, [operand]));
        }
        self.binary(LOGICAL)
    }

    /// An expression whose operators bind at least as tightly as `level`.
    fn binary(&mut self, level: u8) -> Parse<Expr> {
        self.nested(1, |p| {
            let start = p.loc();
            let mut left = p.unary(level)?;
            let (mut previous, mut run) = (None, 0);
            while precedence(p.peek()) >= level {
                let operator = p.take();
                let binds = precedence(operator.kind);
                let repeated = previous == Some(operator.kind);
                if let Some(previous) = previous.replace(operator.kind).filter(|&kind| precedence(kind) == binds) {
                    let repeats = previous == operator.kind && matches!(previous, T::And | T::Or | T::Xor | T::Xnor);
                    if !repeats && binds != ADDING && binds != MULTIPLYING {
                        let (first, second) = (previous.describe(), operator.kind.describe());
                        p.error(operator.loc, format!("{second} cannot follow {first} without parentheses"));
                    }
                }
                p.reach(p.deepest + 1)?;
                run = if repeated { run + 1 } else { 0 };
                let mut right = p.binary(binds + 1)?;
                if run >= LONG_CHAIN && matches!(operator.kind, T::Ampersand | T::And | T::Or | T::Xor) {
                    right = p.nested(GROUP, |p| p.operand_group(right, operator.kind))?;
                }
                left = p.operator(start, operator, [left, right]);
            }
            Ok(left)
        })
    }

    /// Joins `first` with the next operands of a long chain.
    fn operand_group(&mut self, mut first: Expr, kind: T) -> Parse<Expr> {
        for _ in 0..GROUP {
            if self.peek() != kind {
                break;
            }
            let operator = self.take();
            let next = self.binary(precedence(kind) + 1)?;
            first = self.operator(first.loc, operator, [first, next]);
        }
        Ok(first)
    }

    fn unary(&mut self, level: u8) -> Parse<Expr> {
        let operator = *self.token(0);
        let operand = match operator.kind {
            T::Plus | T::Minus => {
                if level > ADDING && !self.options.relaxed {
                    self.error(operator.loc, "a sign cannot follow this operator without parentheses");
                }
                self.take();
                self.binary(level.max(MULTIPLYING))?
            }
            kind if matches!(kind, T::Abs | T::Not) || (precedence(kind) == LOGICAL && self.vhdl2008()) => {
                self.take();
                let operand =
                    if self.options.relaxed { self.binary(POWER + 1)? } else { self.nested(1, Self::primary)? };
                if (level > POWER || self.peek() == T::Power) && !self.options.relaxed {
                    self.error(operator.loc, format!("{} needs parentheses beside `**`", kind.describe()));
                }
                operand
            }
            _ => return self.primary(),
        };
        Ok(self.operator(operator.loc, operator, [operand]))
    }

    fn primary(&mut self) -> Parse<Expr> {
        let token = *self.token(0);
        let kind = match token.kind {
            T::Identifier | T::Character | T::DoubleLess => return self.name(),
            T::String if matches!(self.ahead(1), T::Left | T::Dot | T::Tick | T::LeftBracket) => return self.name(),
            T::Left => return self.aggregate(),
            T::Integer => ExprKind::Integer(token.value as i64),
            T::Real => ExprKind::Real(f64::from_bits(token.value)),
            T::String | T::BitString => ExprKind::String(self.strings[token.value as usize].clone()),
            T::Null => ExprKind::Null,
            T::New => {
                self.take();
                let subtype = self.subtype_indication()?;
                return Ok(self.node(token.loc, ExprKind::New(Box::new(subtype))));
            }
            _ => return self.expected("an expression"),
        };
        self.take();
        let literal = self.node(token.loc, kind);
        if matches!(token.kind, T::Integer | T::Real) && self.peek() == T::Identifier {
            let unit = Box::new(self.selected_name()?);
            return Ok(self.node(token.loc, ExprKind::Physical { amount: Box::new(literal), unit }));
        }
        Ok(literal)
    }

    /// An aggregate or an expression in parentheses.
    pub fn aggregate(&mut self) -> Parse<Expr> {
        let start = self.loc();
        let mut elements = self.parenthesized(|p| {
            p.list(T::Comma, |p| {
                let mut choices = p.choices()?;
                let lone = choices.len() == 1
                    && !matches!(choices[0].kind, ExprKind::Others | ExprKind::Range(..) | ExprKind::Constrained(..));
                if lone && p.peek() != T::Arrow {
                    return Ok((Vec::new(), choices.remove(0)));
                }
                p.expect(T::Arrow)?;
                Ok((choices, p.expression()?))
            })
        })?;
        let kind = if elements.len() == 1 && elements[0].0.is_empty() {
            ExprKind::Parenthesized(Box::new(elements.remove(0).1))
        } else {
            ExprKind::Aggregate(elements)
        };
        Ok(self.node(start, kind))
    }

    pub fn choices(&mut self) -> Parse<Vec<Expr>> {
        self.list(T::Bar, |p| match p.peek() {
            T::Others => Ok(Expr { kind: ExprKind::Others, loc: p.take().loc }),
            _ => p.range_or_expression(),
        })
    }

    pub fn range_or_expression(&mut self) -> Parse<Expr> {
        let left = self.expression()?;
        let start = left.loc;
        let direction = match self.peek() {
            T::To => Direction::To,
            T::Downto => Direction::Downto,
            _ => return self.range_constraint(left),
        };
        self.take();
        let right = self.expression()?;
        Ok(self.node(start, ExprKind::Range(Box::new(left), direction, Box::new(right))))
    }

    fn range_constraint(&mut self, mark: Expr) -> Parse<Expr> {
        if !self.eat(T::Range) {
            return Ok(mark);
        }
        let range = match self.peek() {
            T::Box => Expr { kind: ExprKind::Box, loc: self.take().loc },
            _ => self.nested(1, Self::range_or_expression)?,
        };
        Ok(self.node(mark.loc, ExprKind::Constrained(Box::new(mark), Box::new(range))))
    }

    pub fn subtype_indication(&mut self) -> Parse<Expr> {
        self.nested(1, |p| {
            let first = match p.peek() {
                T::Left => p.resolution()?,
                T::Identifier | T::DoubleLess => p.name()?,
                _ => return p.expected("the name of a type"),
            };
            if p.peek() == T::Identifier { p.resolved(first) } else { p.range_constraint(first) }
        })
    }

    fn resolved(&mut self, resolution: Expr) -> Parse<Expr> {
        let mark = self.name()?;
        let subtype = self.range_constraint(mark)?;
        Ok(self.node(resolution.loc, ExprKind::Resolved(Box::new(resolution), Box::new(subtype))))
    }

    fn resolution(&mut self) -> Parse<Expr> {
        let start = self.loc();
        if self.peek() != T::Left {
            return self.selected_name();
        }
        self.needs_2008(start, "element resolution");
        let kind = self.nested(1, |p| {
            p.parenthesized(|p| {
                if p.peek() == T::Identifier && matches!(p.ahead(1), T::Identifier | T::Left) {
                    p.list(T::Comma, |p| Ok((vec![p.selected_name()?], p.resolution()?))).map(ExprKind::Aggregate)
                } else {
                    Ok(ExprKind::Parenthesized(Box::new(p.resolution()?)))
                }
            })
        })?;
        Ok(self.node(start, kind))
    }

    fn simple_name(&mut self) -> Parse<Expr> {
        let Ident { symbol, loc } = self.designator()?;
        Ok(Expr { kind: ExprKind::Name(symbol), loc })
    }

    fn suffix(&mut self, prefix: Box<Expr>) -> Parse<ExprKind> {
        Ok(if self.eat(T::All) { ExprKind::All(prefix) } else { ExprKind::Selected(prefix, self.designator()?) })
    }

    /// A name with nothing but dots in it.
    pub fn selected_name(&mut self) -> Parse<Expr> {
        self.nested(1, |p| {
            let mut name = p.simple_name()?;
            while p.eat(T::Dot) {
                p.reach(p.deepest + 1)?;
                let start = name.loc;
                let kind = p.suffix(Box::new(name))?;
                name = p.node(start, kind);
            }
            Ok(name)
        })
    }

    pub fn name(&mut self) -> Parse<Expr> {
        let start = self.loc();
        let mut name = if self.peek() == T::DoubleLess { self.external_name()? } else { self.simple_name()? };
        loop {
            if !matches!(self.peek(), T::Dot | T::Left | T::Tick) && !self.at_attribute_signature() {
                return Ok(name);
            }
            self.reach(self.deepest + 1)?;
            let prefix = Box::new(name);
            let kind = if self.eat(T::Dot) {
                self.suffix(prefix)?
            } else if self.peek() == T::Left {
                ExprKind::Apply(prefix, self.association_list()?)
            } else if self.peek() == T::Tick && self.ahead(1) == T::Left {
                self.take();
                let operand = Box::new(self.aggregate()?);
                return Ok(self.node(start, ExprKind::Qualified(prefix, operand)));
            } else {
                let signature = self.signature()?.map(Box::new);
                self.expect(T::Tick)?;
                let name = match self.peek() {
                    kind @ (T::Range | T::Subtype) => Ident { symbol: Symbol::new(kind.text()), loc: self.take().loc },
                    _ => self.identifier()?,
                };
                ExprKind::Attribute { prefix, signature, name }
            };
            name = self.node(start, kind);
        }
    }

    /// A signature that no attribute follows belongs to an alias or an instantiation.
    fn at_attribute_signature(&self) -> bool {
        self.peek() == T::LeftBracket
            && (1..)
                .find(|&ahead| matches!(self.ahead(ahead), T::RightBracket | T::Semicolon | T::EndOfFile))
                .is_some_and(|close| self.ahead(close + 1) == T::Tick)
    }

    pub fn signature(&mut self) -> Parse<Option<Signature>> {
        let start = self.loc();
        self.after(T::LeftBracket, |p| {
            let parameters = if p.peek() == T::Identifier { p.list(T::Comma, Self::type_mark)? } else { Vec::new() };
            let result = p.after(T::Return, Self::type_mark)?;
            p.expect(T::RightBracket)?;
            Ok(Signature { parameters, result, loc: p.since(start) })
        })
    }

    pub fn type_mark(&mut self) -> Parse<Expr> {
        self.nested(1, Self::name)
    }

    pub fn association_list(&mut self) -> Parse<Vec<Association>> {
        self.parenthesized(|p| {
            p.list(T::Comma, |p| {
                let first = p.actual()?;
                Ok(match p.after(T::Arrow, Self::actual)? {
                    Some(actual) => Association { formal: Some(Box::new(first)), actual },
                    None => Association { formal: None, actual: first },
                })
            })
        })
    }

    fn actual(&mut self) -> Parse<Expr> {
        let start = self.loc();
        let kind = match self.peek() {
            T::Open => ExprKind::Open,
            T::Box => ExprKind::Box,
            T::Inertial if self.vhdl2008() => {
                self.take();
                let value = self.expression()?;
                return Ok(self.node(start, ExprKind::Inertial(Box::new(value))));
            }
            _ => {
                let actual = self.range_or_expression()?;
                let resolves = matches!(actual.kind, ExprKind::Name(_) | ExprKind::Parenthesized(_))
                    && self.peek() == T::Identifier
                    && self.ahead(1) != T::Arrow
                    && self.vhdl2008();
                return if resolves { self.nested(1, |p| p.resolved(actual)) } else { Ok(actual) };
            }
        };
        self.take();
        Ok(self.node(start, kind))
    }

    pub fn class(&mut self) -> Option<Class> {
        let class = match self.peek() {
            T::Constant => Class::Constant,
            T::Signal => Class::Signal,
            T::Variable => Class::Variable,
            T::File => Class::File,
            _ => return None,
        };
        self.take();
        Some(class)
    }

    fn external_name(&mut self) -> Parse<Expr> {
        let first = self.take().loc;
        self.needs_2008(first, "an external name");
        let Some(class) = self.class().filter(|&class| class != Class::File) else {
            return self.expected("`constant`, `signal` or `variable`");
        };
        let start = if self.eat(T::Dot) {
            PathStart::Root
        } else if self.eat(T::At) {
            PathStart::Library
        } else {
            let mut up = 0;
            while self.eat(T::Caret) {
                self.expect(T::Dot)?;
                up += 1;
            }
            PathStart::Relative(up)
        };
        let steps = self.list(T::Dot, |p| {
            let name = p.identifier()?;
            Ok((name, if p.peek() == T::Left { Some(p.parenthesized(Self::expression)?) } else { None }))
        })?;
        self.expect(T::Colon)?;
        let subtype = self.subtype_indication()?;
        self.expect(T::DoubleGreater)?;
        Ok(self.node(first, ExprKind::External(Box::new(External { class, start, steps, subtype }))))
    }
}
