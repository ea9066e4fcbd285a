//! A few words about each overloaded declaration, by which most of a long list can be ruled out without a look at
//! the declarations themselves. Generic types count as their actuals here, so an outline can only say no.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::Analyser;
use super::meaning::Meaning;
use crate::syntax::ast;
use crate::tree::*;

// Classes of types, as bits.
const INTEGER: u8 = 1;
const FLOAT: u8 = 2;
const ARRAY: u8 = 4;
const RECORD: u8 = 8;
const ACCESS: u8 = 16;
const OTHER: u8 = 32;
const ANY: u8 = u8::MAX;

/// How many leading parameters an outline describes.
const LEADING: usize = 2;

#[derive(Clone, Copy, Default)]
pub struct Outline {
    /// Of the base types of the parameters and the result. Only what is not overloadable has 0.
    pub profile: u32,
    /// The least and the most arguments, up to 255.
    arguments: [u8; 2],
    bases: [TypeId; LEADING],
    classes: [u8; LEADING],
}

/// What the arguments of a call ask of an outline.
pub struct Demand {
    /// How many there are, and how many of them are positional.
    count: u8,
    positional: u8,
    /// For each leading positional argument, the classes that it fits as a whole and the further base types.
    fits: SmallVec<[(u8, SmallVec<[TypeId; 4]>); LEADING]>,
}

fn small(count: usize) -> u8 {
    count.try_into().unwrap_or(u8::MAX)
}

impl Outline {
    #[inline]
    pub fn meets(&self, demand: &Demand) -> bool {
        demand.count >= self.arguments[0]
            && demand.positional <= self.arguments[1]
            && demand.fits.iter().enumerate().all(|(position, (classes, bases))| {
                let class = self.classes[position];
                class == ANY || classes & class != 0 || bases.contains(&self.bases[position])
            })
    }
}

impl Analyser<'_> {
    fn type_class(&self, ty: TypeId) -> u8 {
        match self.d.base_kind(ty) {
            _ if self.is_error(ty) => ANY,
            TypeKind::Integer { .. } => INTEGER,
            TypeKind::Float => FLOAT,
            TypeKind::Array { .. } => ARRAY,
            TypeKind::Record(_) => RECORD,
            TypeKind::Access(_) => ACCESS,
            _ => OTHER,
        }
    }

    fn make_outline(&self, decl: DeclId) -> Outline {
        let (result, parameters) = match (&self.d[decl].kind, self.as_subprogram(decl)) {
            (_, Some(subprogram)) => (subprogram.result, &subprogram.parameters[..]),
            (DeclKind::Literal { ty, .. }, _) if self.is_overloadable(decl) => (Some(*ty), &[][..]),
            _ => return Outline::default(),
        };
        let mut outline = Outline::default();
        let mut hasher = FxHasher::default();
        result.map(|ty| self.d[ty].base).hash(&mut hasher);
        let mut required = 0;
        for (position, &parameter) in parameters.iter().enumerate() {
            let object = self.d.object(parameter);
            let base = self.d[object.ty].base;
            base.hash(&mut hasher);
            required += usize::from(object.value().is_none());
            if position < LEADING {
                (outline.bases[position], outline.classes[position]) = (base, self.type_class(base));
            }
        }
        Outline { profile: hasher.finish() as u32 | 1, arguments: [required, parameters.len()].map(small), ..outline }
    }

    /// Keeps the outline of what is about to be made visible.
    pub(super) fn keep_outline(&mut self, decl: DeclId) {
        let outline = self.make_outline(decl);
        if outline.profile != 0 {
            let outlines = &mut self.state.outlines;
            outlines.resize(outlines.len().max(decl.index() + 1), Outline::default());
            outlines[decl.index()] = outline;
        }
    }

    #[inline]
    pub(super) fn outline(&self, decl: DeclId) -> Outline {
        match self.state.outlines.get(decl.index()) {
            Some(outline) if outline.profile != 0 => *outline,
            _ => self.make_outline(decl),
        }
    }

    pub(super) fn demand(&self, arguments: &[ast::Association], actuals: &[Option<Meaning>]) -> Demand {
        let positional = arguments.iter().take_while(|argument| argument.formal.is_none()).count();
        let fits = |actual: &Option<Meaning>| match actual {
            None | Some(Meaning::Error) => (ANY, SmallVec::new()),
            Some(Meaning::String) => (ARRAY, SmallVec::new()),
            Some(Meaning::Aggregate) => (ARRAY | RECORD, SmallVec::new()),
            Some(Meaning::Null | Meaning::Allocator(..)) => (ACCESS, SmallVec::new()),
            Some(meaning) => {
                let bases: SmallVec<[TypeId; 4]> =
                    self.readings(meaning).iter().map(|reading| self.d[reading.ty].base).collect();
                let wide = bases.iter().filter(|&&base| self.is_universal(base) || self.is_error(base));
                (wide.fold(0, |classes, &base| classes | self.type_class(base)), bases)
            }
        };
        let fits = actuals.iter().take(positional.min(LEADING)).map(fits).collect();
        Demand { count: small(arguments.len()), positional: small(positional), fits }
    }
}
