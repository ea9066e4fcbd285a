//! Design libraries: the units that they hold, and how a name finds one.

use std::rc::Rc;
use std::sync::Arc;

use faum_kernel::{Diagnostic, Source};
use rustc_hash::FxHashMap;

use super::Analyser;
use crate::syntax::ast::{self, Ident, UnitKind};
use crate::syntax::{Parsed, parse_file};
use crate::tree::*;
use crate::{Symbol, libraries};

pub type Generator = Box<dyn Fn(&str) -> Option<Arc<Source>>>;

/// Which units of the same file a name can denote.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Earlier,
    Any,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Provenance {
    User,
    Generated,
    BuiltIn,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Parsed,
    Begun,
    Done,
}

pub struct Unit {
    pub syntax: Rc<ast::Unit>,
    pub library: Symbol,
    /// The place of the first byte of its file.
    file: u32,
    pub provenance: Provenance,
    pub progress: Progress,
    pub decl: Option<DeclId>,
}

struct Library {
    decl: DeclId,
    primaries: FxHashMap<Symbol, Vec<usize>>,
    /// By the name of their primary unit.
    secondaries: FxHashMap<Symbol, Vec<usize>>,
    /// The bodies of built-in packages, which are parsed only when needed: a file, its place and an offset in it.
    unparsed: FxHashMap<Symbol, (Arc<Source>, u32, usize)>,
    generator: Option<Generator>,
}

#[derive(Default)]
pub struct Libraries {
    /// Those of one file follow each other.
    pub(super) units: Vec<Unit>,
    by_name: FxHashMap<Symbol, Library>,
    pub(super) unit_of: FxHashMap<DeclId, usize>,
}

impl Libraries {
    pub(super) fn exists(&self, name: Symbol) -> bool {
        self.by_name.contains_key(&name)
    }

    /// In the order in which they were made.
    pub(super) fn names(&self) -> Vec<Symbol> {
        let mut names: Vec<Symbol> = self.by_name.keys().copied().collect();
        names.sort_by_key(|name| self.by_name[name].decl);
        names
    }

    /// The unit that `name` denotes in unit `from`: the last one before it in its file, or else the last one in another
    /// file, or else the next one in its file.
    pub(super) fn find(&self, library: Symbol, name: Symbol, from: Option<usize>) -> Option<usize> {
        let units = self.by_name.get(&library)?.primaries.get(&name)?;
        let in_file = |unit: usize| from.is_some_and(|from| self.units[from].file == self.units[unit].file);
        let earlier = units.iter().rfind(|&&unit| in_file(unit) && Some(unit) < from);
        earlier.or(units.iter().rfind(|&&unit| !in_file(unit))).or(units.first()).copied()
    }

    /// The architectures or the bodies of a primary unit, in the order of their analysis.
    pub(super) fn secondaries(&self, primary: usize) -> Vec<usize> {
        let Unit { library, ref syntax, .. } = self.units[primary];
        let all = self.by_name[&library].secondaries.get(&syntax.name.symbol).into_iter().flatten().copied();
        all.filter(|&unit| self.find(library, syntax.name.symbol, Some(unit)) == Some(primary)).collect()
    }
}

/// Where the package body of a built-in file starts, its context clause included.
fn body_start(text: &str) -> Option<usize> {
    let last_end = text[..text.find("\npackage body")?].rfind("\nend")?;
    Some(last_end + text[last_end..].find(';')? + 1)
}

impl Analyser<'_> {
    /// The library that is being analysed into.
    pub(super) fn work(&self) -> Symbol {
        self.env.unit.map_or_else(|| Symbol::new("work"), |unit| self.state.libraries.units[unit].library)
    }

    /// Whether something is in a library whose missing bodies the simulator supplies.
    pub(super) fn may_be_native(&self, decl: DeclId) -> bool {
        matches!(self.d.home(decl).0.as_str(), "std" | "ieee")
    }

    pub(super) fn is_generated(&self, decl: DeclId) -> bool {
        self.state.libraries.by_name.get(&self.d.home(decl).0).is_some_and(|library| library.generator.is_some())
    }

    pub(super) fn open_library(&mut self, name: Symbol) -> DeclId {
        let new = || Library {
            decl: DeclId(self.d.decls.push(Decl { name, loc: Loc::default(), parent: None, kind: DeclKind::Library })),
            primaries: FxHashMap::default(),
            secondaries: FxHashMap::default(),
            unparsed: FxHashMap::default(),
            generator: None,
        };
        self.state.libraries.by_name.entry(name).or_insert_with(new).decl
    }

    pub fn set_generator(&mut self, library: Symbol, generator: Generator) {
        self.open_library(library);
        self.state.libraries.by_name.entry(library).and_modify(|library| library.generator = Some(generator));
    }

    /// The library that a library clause names.
    pub(super) fn library_named(&mut self, name: Ident) -> Option<DeclId> {
        let symbol = if name.symbol.as_str() == "work" { self.work() } else { name.symbol };
        if !self.state.libraries.exists(symbol) && !self.relaxed() {
            let hint = format!("give its files with `--lib {symbol}=FILE,FILE`");
            self.report(name.loc, Diagnostic::error(format!("there is no library `{symbol}`")).hint(hint));
            return None;
        }
        Some(self.open_library(symbol))
    }

    pub fn add_file(&mut self, library: Symbol, source: &Arc<Source>) {
        if let Some(file) = self.place(source) {
            self.add_text(library, source.text(), file, 0, Provenance::User);
        }
    }

    /// Gives a source its range of places.
    pub(super) fn place(&mut self, source: &Arc<Source>) -> Option<u32> {
        self.d.place(source).or_else(|| self.refuse(Loc::default(), "the VHDL files together may have at most 4 GiB"))
    }

    /// Reports the errors and warnings of the parser.
    pub(super) fn parsed<V>(&mut self, parsed: Parsed<V>) -> V {
        parsed.errors.into_iter().for_each(|(loc, message)| self.error(loc, message));
        parsed.warnings.into_iter().for_each(|(loc, message)| self.warning(loc, message));
        parsed.value
    }

    /// `text` starts at `offset` in its file.
    fn add_text(&mut self, name: Symbol, text: &str, file: u32, offset: usize, provenance: Provenance) {
        self.open_library(name);
        for syntax in self.parsed(parse_file(text, file + offset as u32, self.options)) {
            let libraries = &mut self.state.libraries;
            let Some(library) = libraries.by_name.get_mut(&name) else { return };
            let (index, own) = (libraries.units.len(), syntax.name);
            let (units, primary) = match syntax.kind {
                UnitKind::Architecture { entity, .. } => (library.secondaries.entry(entity.symbol).or_default(), false),
                UnitKind::PackageBody(_) => (library.secondaries.entry(own.symbol).or_default(), false),
                _ => (library.primaries.entry(own.symbol).or_default(), true),
            };
            let replaced = units.last().copied().filter(|_| primary);
            units.push(index);
            libraries.units.push(Unit {
                syntax: Rc::new(syntax),
                library: name,
                file,
                provenance,
                progress: Progress::Parsed,
                decl: None,
            });
            if let Some(replaced) = replaced {
                self.warn_of_replacement(replaced, index);
            }
        }
    }

    fn warn_of_replacement(&mut self, old: usize, new: usize) {
        let units = &self.state.libraries.units;
        let (Ident { symbol, loc }, library) = (units[new].syntax.name, units[new].library);
        let warning = Diagnostic::warning(format!("this replaces another unit `{symbol}` of library `{library}`"));
        self.report(loc, warning.related(self.d.span(units[old].syntax.name.loc), "the other unit"));
    }

    /// Finds the secondary units that a later one of the same name and primary unit replaces. Such a package body is
    /// not analysed, since it would complete the declarations of its package.
    pub(super) fn replace_secondaries(&mut self) {
        let mut latest = FxHashMap::default();
        for index in 0..self.state.libraries.units.len() {
            let libraries = &mut self.state.libraries;
            let Unit { library, ref syntax, .. } = libraries.units[index];
            let (primary, is_body) = match syntax.kind {
                UnitKind::Architecture { entity, .. } => (entity.symbol, false),
                UnitKind::PackageBody(_) => (syntax.name.symbol, true),
                _ => continue,
            };
            let Some(primary) = libraries.find(library, primary, Some(index)) else { continue };
            if let Some(old) = latest.insert((primary, syntax.name.symbol, is_body), index) {
                if is_body {
                    libraries.units[old].progress = Progress::Done;
                }
                self.warn_of_replacement(old, index);
            }
        }
    }

    /// The index of a primary unit, which may first have to be parsed from built-in or generated text.
    pub(super) fn find_unit(&mut self, library: Symbol, name: Symbol) -> Option<usize> {
        if let Some(unit) = self.state.libraries.find(library, name, self.env.unit) {
            return Some(unit);
        }
        if let Some(generate) = &self.state.libraries.by_name.get(&library)?.generator {
            let source = generate(name.as_str())?;
            let file = self.place(&source)?;
            self.add_text(library, source.text(), file, 0, Provenance::Generated);
        } else {
            let text = libraries::source(library.as_str(), name.as_str(), self.vhdl2008())?;
            let source = Source::new(format!("{library}.{name}"), text);
            let file = self.place(&source)?;
            let body = body_start(source.text());
            self.add_text(library, &source.text()[..body.unwrap_or(source.text().len())], file, 0, Provenance::BuiltIn);
            self.state
                .libraries
                .by_name
                .get_mut(&library)?
                .unparsed
                .extend(body.map(|offset| (name, (source, file, offset))));
        }
        self.state.libraries.find(library, name, self.env.unit)
    }

    pub(super) fn has_entity(&mut self, library: Symbol, name: Symbol) -> bool {
        self.find_unit(library, name)
            .is_some_and(|unit| matches!(self.state.libraries.units[unit].syntax.kind, UnitKind::Entity { .. }))
    }

    /// A primary unit, analysed. `None` if there is none, or it has an error that leaves nothing of it.
    pub(super) fn primary_unit(&mut self, library: Symbol, name: Symbol, order: Order, loc: Loc) -> Option<DeclId> {
        if library.as_str() == "std" && name.as_str() == "standard" {
            return self.state.standard.as_ref()?.owners.first().copied();
        }
        let index = self.find_unit(library, name)?;
        let units = &self.state.libraries.units;
        let unit = &units[index];
        if let Some(decl) = unit.decl.filter(|&decl| unit.progress == Progress::Begun && self.enclosing(decl).is_some())
        {
            return Some(decl);
        }
        if order == Order::Earlier && self.env.unit.is_some_and(|from| from < index && units[from].file == unit.file) {
            let loc = if loc == Loc::default() { unit.syntax.name.loc } else { loc };
            self.strict_error(loc, format!("unit `{name}` is used before the place where its file declares it"));
        }
        let decl = self.analyse_unit(index, loc)?;
        self.note_use(self.env.client, decl);
        Some(decl)
    }

    /// Notes that `client` depends on a unit, if that is a package to be elaborated.
    pub(super) fn note_use(&mut self, client: Option<DeclId>, unit: DeclId) {
        if matches!(self.d[unit].kind, DeclKind::Package(_))
            && !self.state.templates.contains_key(&unit)
            && client != Some(unit)
        {
            let used = client
                .map_or(&mut self.frame.context_packages, |client| self.state.packages_used.entry(client).or_default());
            if !used.contains(&unit) {
                used.push(unit);
            }
        }
    }

    /// A primary unit, or an error.
    pub(super) fn required_unit(&mut self, library: Symbol, name: Ident, order: Order) -> Option<DeclId> {
        let unit = self.primary_unit(library, name.symbol, order, name.loc);
        if unit.is_none() && self.find_unit(library, name.symbol).is_none() {
            let mut names: Vec<&str> =
                self.state.libraries.by_name.get(&library)?.primaries.keys().map(|name| name.as_str()).collect();
            names.extend(libraries::units(library.as_str(), self.vhdl2008()));
            names.sort_unstable();
            names.dedup();
            let diagnostic = Diagnostic::error(format!("library `{library}` has no unit `{}`", name.symbol));
            let newer = libraries::units(library.as_str(), true).any(|unit| unit == name.symbol.as_str());
            self.report(
                name.loc,
                if newer {
                    diagnostic.hint("it needs VHDL-2008")
                } else {
                    diagnostic.suggest(name.symbol.as_str(), names)
                },
            );
        }
        unit
    }

    /// Analyses the body of a package of a library, if it has one.
    pub(super) fn load_package_body(&mut self, package: DeclId) -> Option<()> {
        let index = *self.state.libraries.unit_of.get(&package)?;
        let library = self.state.libraries.units[index].library;
        if let Some((source, file, offset)) =
            self.state.libraries.by_name.get_mut(&library)?.unparsed.remove(&self.d[package].name)
        {
            self.add_text(library, &source.text()[offset..], file, offset, Provenance::BuiltIn);
        }
        let body = self.state.libraries.secondaries(index).pop()?;
        if self.state.libraries.units[body].progress == Progress::Parsed {
            self.analyse_unit(body, Loc::default());
        }
        Some(())
    }
}
