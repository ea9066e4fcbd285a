//! Parses lines into blocks, and follows includes.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use faum_kernel::{Diagnostic, Source, Span};

use super::action;
use super::expression::{Expression, Result, Variables};
use super::line::Line;
use super::regex::capture_variables;
use super::syntax::{Block, Expect, Name, Pattern, Step, StepKind};

/// For blocks and includes together.
const MAX_NESTING: u32 = 64;
const MAX_LINES: u32 = 1_000_000;

/// What lasts across files.
#[derive(Default)]
struct Context {
    variables: BTreeSet<String>,
    nesting: u32,
    loops: u32,
    lines: u32,
}

/// The first line of a step, or a line that ends a block.
enum Head {
    Simple(StepKind),
    If(Expression),
    While(Expression),
    Repeat(Expression),
    For(String, Vec<Expression>),
    Include(Expression),
    Expect(Name, Option<Pattern>, Option<Expression>),
    Close(Close),
}

enum Close {
    End,
    Else,
    ElseIf(Expression),
    Case(Pattern),
    Timeout,
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    position: usize,
    context: &'a mut Context,
}

/// `variables` are those that have been set before.
pub fn parse(source: &Arc<Source>, variables: BTreeSet<String>) -> Result<Block> {
    parse_file(source, &mut Context { variables, ..Context::default() })
}

fn parse_file(source: &Arc<Source>, context: &mut Context) -> Result<Block> {
    match (Parser { source, position: 0, context }).steps()? {
        (block, None) => Ok(block),
        (_, Some((_, span))) => Err(misplaced(span)),
    }
}

fn misplaced(span: Span) -> Diagnostic {
    Diagnostic::error("this line belongs to no open block of its kind").at(span)
}

fn head(line: &mut Line<'_>, in_loop: bool) -> Result<Head> {
    let keyword = line.name("a step")?;
    Ok(match keyword.text.as_str() {
        "if" => Head::If(line.expression()?),
        "while" => Head::While(line.expression()?),
        "repeat" => Head::Repeat(line.expression()?),
        "for" => {
            let variable = line.identifier("a variable")?;
            line.require("in")?;
            let mut values = vec![line.expression()?];
            while let Some(value) = line.clause(",")? {
                values.push(value);
            }
            Head::For(variable, values)
        }
        "break" if in_loop => Head::Simple(StepKind::Break),
        "break" => return Err(misplaced(keyword.span)),
        "include" => Head::Include(line.expression()?),
        "expect" => {
            let target = line.name("a terminal or a monitor")?;
            match line.time_clause("within")? {
                None if !line.is_done() => {
                    Head::Expect(target, Some(action::pattern(line)?), line.time_clause("within")?)
                }
                within => Head::Expect(target, None, within),
            }
        }
        "end" => Head::Close(Close::End),
        "else" => Head::Close(line.clause("if")?.map_or(Close::Else, Close::ElseIf)),
        "case" => Head::Close(Close::Case(action::pattern(line)?)),
        "timeout" => Head::Close(Close::Timeout),
        _ => Head::Simple(action::parse(&keyword, line)?),
    })
}

impl Parser<'_> {
    fn next_head(&mut self) -> Result<Option<(Head, Span)>> {
        while let Some(text) = self.source.text()[self.position..].split_inclusive('\n').next() {
            let start = self.position;
            self.position += text.len();
            self.context.lines += 1;
            let mut line = Line::new(self.source, start, start + text.trim_end().len(), &self.context.variables);
            if self.context.lines > MAX_LINES {
                return Err(line.error(format!("a script may have {MAX_LINES} lines, with all that it includes")));
            }
            if !line.is_done() {
                let head = head(&mut line, self.context.loops > 0)?;
                line.done()?;
                let span = line.so_far();
                self.declare(&head);
                return Ok(Some((head, span)));
            }
        }
        Ok(None)
    }

    fn declare(&mut self, head: &Head) {
        let variables = &mut self.context.variables;
        match head {
            Head::Simple(StepKind::Let(variable, _) | StepKind::Read { variable, .. }) | Head::For(variable, _) => {
                variables.insert(variable.clone());
            }
            Head::Expect(_, Some(pattern), _) | Head::Close(Close::Case(pattern)) => {
                variables.extend(["match", "match_x", "match_y"].map(String::from));
                if let Pattern::Regex(regex) = pattern {
                    variables.extend(capture_variables(regex));
                }
            }
            _ => {}
        }
    }

    /// The steps up to a line that ends a block, and that line.
    fn steps(&mut self) -> Result<(Block, Option<(Close, Span)>)> {
        let mut steps = Vec::new();
        while let Some((head, span)) = self.next_head()? {
            let kind = match head {
                Head::Close(close) => return Ok((steps.into(), Some((close, span)))),
                Head::Simple(kind) => kind,
                Head::If(condition) => self.nested(&span, |parser| parser.branches(condition, &span))?,
                Head::While(condition) => StepKind::While(condition, self.loop_body(&span)?),
                Head::Repeat(count) => StepKind::Repeat(count, self.loop_body(&span)?),
                Head::For(variable, values) => StepKind::For(variable, values.into(), self.loop_body(&span)?),
                Head::Include(file) => StepKind::Include(self.nested(&span, |parser| parser.include(&file))?),
                Head::Expect(target, pattern, within) => {
                    let mut expect = Expect { target, cases: Vec::new(), within, timeout: None };
                    match pattern {
                        Some(pattern) => expect.cases.push((pattern, Block::default())),
                        None => self.nested(&span, |parser| parser.cases(&mut expect, &span))?,
                    }
                    StepKind::Expect(Rc::new(expect))
                }
            };
            steps.push(Step { span, kind });
        }
        Ok((steps.into(), None))
    }

    fn nested<T>(&mut self, span: &Span, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.context.nesting == MAX_NESTING {
            return Err(Diagnostic::error(format!("blocks and includes are nested more than {MAX_NESTING} deep"))
                .at(span.clone()));
        }
        self.context.nesting += 1;
        let parsed = parse(self);
        self.context.nesting -= 1;
        parsed
    }

    fn block(&mut self, opening: &Span) -> Result<(Block, Close, Span)> {
        let (block, close) = self.steps()?;
        let (close, span) = close.ok_or_else(|| Diagnostic::error("this block has no `end`").at(opening.clone()))?;
        Ok((block, close, span))
    }

    fn last_block(&mut self, opening: &Span) -> Result<Block> {
        match self.block(opening)? {
            (block, Close::End, _) => Ok(block),
            (.., span) => Err(misplaced(span)),
        }
    }

    fn loop_body(&mut self, opening: &Span) -> Result<Block> {
        self.context.loops += 1;
        let body = self.nested(opening, |parser| parser.last_block(opening));
        self.context.loops -= 1;
        body
    }

    fn branches(&mut self, condition: Expression, opening: &Span) -> Result<StepKind> {
        let (then, close, span) = self.block(opening)?;
        let otherwise = match close {
            Close::End => Block::default(),
            Close::Else => self.last_block(opening)?,
            Close::ElseIf(next) => {
                let kind = self.nested(&span, |parser| parser.branches(next, opening))?;
                Rc::new([Step { span, kind }])
            }
            _ => return Err(misplaced(span)),
        };
        Ok(StepKind::If(condition, then, otherwise))
    }

    fn cases(&mut self, expect: &mut Expect, opening: &Span) -> Result<()> {
        let Some((Head::Close(mut close @ Close::Case(_)), mut span)) = self.next_head()? else {
            return Err(Diagnostic::error("`expect` needs a pattern, or `case` lines below it").at(opening.clone()));
        };
        while let Close::Case(pattern) = close {
            let body;
            (body, close, span) = self.block(opening)?;
            expect.cases.push((pattern, body));
        }
        match close {
            Close::End => {}
            Close::Timeout => expect.timeout = Some(self.last_block(opening)?),
            _ => return Err(misplaced(span)),
        }
        Ok(())
    }

    fn include(&mut self, file: &Expression) -> Result<Block> {
        if !file.is_constant() {
            return Err(file.error("`include` takes a plain text"));
        }
        let path = file.path(&Variables::new())?;
        let source =
            Source::read(&path).map_err(|cause| file.error(format!("cannot read {}: {cause}", path.display())))?;
        parse_file(&source, self.context)
    }
}
