//! The gEDA file format, of schematics and of symbols: the objects that matter to a netlist.

use std::sync::Arc;

use faum_kernel::{Diagnostic, Source, Span};

type Result<T> = std::result::Result<T, Diagnostic>;

/// How deep symbols may be embedded in symbols.
const MAX_DEPTH: usize = 16;

/// In thousandths of an inch, with y upwards.
pub type Point = (i64, i64);

#[derive(Clone)]
pub struct Attribute {
    pub name: String,
    pub value: String,
    pub span: Span,
}

pub fn find<'a>(attributes: &'a [Attribute], name: &str) -> Option<&'a Attribute> {
    attributes.iter().find(|attribute| attribute.name == name)
}

/// A stretch of a net or of a bus.
pub struct Segment {
    pub ends: [Point; 2],
    pub is_bus: bool,
    pub attributes: Vec<Attribute>,
}

pub struct Pin {
    /// The end that connects.
    pub at: Point,
    pub is_bus: bool,
    pub attributes: Vec<Attribute>,
}

/// A symbol's place on a sheet.
pub struct Placement {
    origin: Point,
    quarter_turns: i64,
    mirrored: bool,
    pub symbol: String,
    /// The symbol, if the file holds it. Its points are then the sheet's.
    pub embedded: Option<Drawing>,
    pub attributes: Vec<Attribute>,
    pub span: Span,
}

impl Placement {
    /// Where a point of the symbol is on the sheet.
    pub fn place(&self, (x, y): Point) -> Point {
        if self.embedded.is_some() {
            return (x, y);
        }
        let (x, y) = (0..self.quarter_turns).fold((if self.mirrored { -x } else { x }, y), |(x, y), _| (-y, x));
        (self.origin.0 + x, self.origin.1 + y)
    }
}

#[derive(Default)]
pub struct Drawing {
    pub placements: Vec<Placement>,
    pub segments: Vec<Segment>,
    pub pins: Vec<Pin>,
    /// Those that are attached to no object.
    pub attributes: Vec<Attribute>,
}

impl Drawing {
    pub fn parse(source: &Arc<Source>) -> Result<Drawing> {
        let mut reader = Reader { source, position: 0, span: source.span(0..0) };
        match reader.object_line() {
            Some(line) if line.starts_with('v') => reader.drawing(0),
            _ => Err(reader.error("this is not a gEDA file: its first line is not `v` and a version")),
        }
    }
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    position: usize,
    /// Of the last line.
    span: Span,
}

impl<'a> Reader<'a> {
    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.span.clone())
    }

    fn line(&mut self) -> Option<&'a str> {
        let line = self.source.text()[self.position..].split_inclusive('\n').next()?;
        self.span = self.source.span(self.position..self.position + line.trim_end().len());
        self.position += line.len();
        Some(line.trim())
    }

    fn object_line(&mut self) -> Option<&'a str> {
        std::iter::from_fn(|| self.line()).find(|line| !line.is_empty() && !line.starts_with('#'))
    }

    /// Takes the next line if it is this bracket.
    fn opens(&mut self, bracket: char) -> bool {
        self.source.text()[self.position..].trim_start().starts_with(bracket) && self.object_line().is_some()
    }

    /// The first `N` fields after the object's letter.
    fn numbers<const N: usize>(&self, line: &str) -> Result<[i64; N]> {
        let mut numbers = [0; N];
        let mut fields = line.split_whitespace().skip(1);
        for number in &mut numbers {
            let field = fields.next().ok_or_else(|| self.error(format!("this object needs {N} numbers")))?;
            *number = field.parse::<i32>().map_err(|_| self.error(format!("`{field}` is not a whole number")))?.into();
        }
        Ok(numbers)
    }

    fn lines(&mut self, count: i64) -> Result<Vec<&'a str>> {
        (0..count).map(|_| self.line().ok_or_else(|| self.error("the file ends inside an object"))).collect()
    }

    /// A text is an attribute if it reads `NAME=VALUE`, with no space beside the `=`.
    fn text(&mut self, line: &str) -> Result<Option<Attribute>> {
        // Files of format 0 have no count of lines.
        let count = if line.split_whitespace().count() > 9 { self.numbers::<9>(line)?[8] } else { 1 };
        let text = self.lines(count)?.join("\n");
        let pair = text.split_once('=').filter(|(name, value)| {
            !name.is_empty() && !value.is_empty() && !name.ends_with(' ') && !value.starts_with(' ')
        });
        Ok(pair.map(|(name, value)| Attribute { name: name.into(), value: value.into(), span: self.span.clone() }))
    }

    fn attached(&mut self) -> Result<Vec<Attribute>> {
        let mut attributes = Vec::new();
        if self.opens('{') {
            loop {
                match self.object_line() {
                    Some("}") => break,
                    Some(line) if line.starts_with('T') => attributes.extend(self.text(line)?),
                    _ => return Err(self.error("expected an attribute or `}`")),
                }
            }
        }
        Ok(attributes)
    }

    fn placement(&mut self, line: &str, depth: usize) -> Result<Placement> {
        let ([x, y, _, angle, mirror], span) = (self.numbers(line)?, self.span.clone());
        let symbol = line.split_whitespace().skip(6).collect::<Vec<_>>().join(" ");
        if symbol.is_empty() || angle % 90 != 0 {
            return Err(self.error("a component needs an angle of 0, 90, 180 or 270, and a symbol's file name"));
        }
        if depth == MAX_DEPTH {
            return Err(self.error(format!("symbols are embedded more than {MAX_DEPTH} deep")));
        }
        let embedded = if self.opens('[') { Some(self.drawing(depth + 1)?) } else { None };
        let (quarter_turns, attributes) = ((angle / 90).rem_euclid(4), self.attached()?);
        Ok(Placement { origin: (x, y), quarter_turns, mirrored: mirror != 0, symbol, embedded, attributes, span })
    }

    fn drawing(&mut self, depth: usize) -> Result<Drawing> {
        let mut drawing = Drawing::default();
        while let Some(line) = self.object_line() {
            let field = |index: usize| line.split_whitespace().nth(index);
            match field(0).unwrap_or_default() {
                "]" if depth > 0 => return Ok(drawing),
                "C" => drawing.placements.push(self.placement(line, depth)?),
                letter @ ("N" | "U") => {
                    let [x1, y1, x2, y2] = self.numbers(line)?;
                    let (ends, is_bus) = ([(x1, y1), (x2, y2)], letter == "U");
                    drawing.segments.push(Segment { ends, is_bus, attributes: self.attached()? });
                }
                "P" => {
                    let [x1, y1, x2, y2] = self.numbers(line)?;
                    let at = if field(7) == Some("1") { (x2, y2) } else { (x1, y1) };
                    drawing.pins.push(Pin { at, is_bus: field(6) == Some("1"), attributes: self.attached()? });
                }
                "T" => drawing.attributes.extend(self.text(line)?),
                "H" => drop(self.lines(self.numbers::<13>(line)?[12])?),
                "G" => {
                    self.lines(1)?;
                    while field(7) == Some("1") && self.lines(1)? != ["."] {}
                }
                "L" | "B" | "V" | "A" | "F" | "v" => {}
                other => return Err(self.error(format!("`{other}` is not an object of a gEDA file"))),
            }
            self.attached()?;
        }
        if depth > 0 { Err(self.error("the file ends inside an embedded symbol")) } else { Ok(drawing) }
    }
}
