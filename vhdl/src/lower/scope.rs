//! What the declarations of one elaborated region stand for.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use faum_vhdl_front::tree::{DeclId, TypeId};
use rustc_hash::FxHashMap;

use super::place::Place;
use super::shape::Shape;
use crate::exec::Callee;
use crate::ir::{Op, Reg};
use crate::runtime::Path;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Object(DeclId),
    Type(TypeId),
    Protected(TypeId),
    Subprogram(DeclId),
}

#[derive(Clone)]
pub(crate) enum Entry {
    Object(Place),
    /// An external name, which is looked up when it is first used.
    External,
    Type(Shape),
    /// The scope of a protected type's body, and the code that makes an object of it.
    Protected(Weak<Scope>, *const Callee),
    Subprogram(Rc<RefCell<Versions>>),
}

impl Entry {
    pub(super) fn map(&self, f: &mut impl FnMut(Op) -> Op) -> Entry {
        match self {
            Entry::Object(place) => Entry::Object(place.map(f)),
            Entry::Type(shape) => Entry::Type(shape.map(f)),
            other => other.clone(),
        }
    }
}

/// The versions of a subprogram, by the words of the argument block that each is specialised for.
pub(crate) type Versions = FxHashMap<Box<[Option<i64>]>, Rc<Version>>;

pub(crate) struct Version {
    pub callee: *const Callee,
    /// The open bounds of the result, if the body has been lowered and always gives the same.
    pub result: RefCell<Option<Vec<Op>>>,
}

/// The part of a running subprogram or protected object that inner subprograms reach.
///
/// It is a block of words. The first is the block of the next activation outwards, and the others
/// are the registers that the scope's entries mention.
pub(crate) struct Activation {
    pub outer: Option<Rc<Activation>>,
    pub slots: RefCell<FxHashMap<Reg, i64>>,
}

pub(crate) struct Scope {
    /// Where names that are not declared here are found. All library packages share the outermost.
    pub parent: Option<Rc<Scope>>,
    /// An entity, component, subprogram or protected type, or the label of a statement.
    pub owner: Option<DeclId>,
    pub architecture: Option<DeclId>,
    /// The next scope up the design hierarchy.
    pub above: Option<Rc<Scope>>,
    /// The instances, blocks, generate bodies and processes inside, in order.
    pub children: RefCell<Vec<Weak<Scope>>>,
    pub path: Rc<Path>,
    /// The process that it is, or is in.
    pub process: Option<u32>,
    /// Present if it is, or is in, a subprogram or a protected type.
    pub activation: Option<Rc<Activation>>,
    entries: RefCell<FxHashMap<Key, Entry>>,
}

impl Scope {
    pub fn new(parent: Option<Rc<Scope>>, owner: Option<DeclId>, path: Rc<Path>) -> Scope {
        let process = parent.as_ref().and_then(|parent| parent.process);
        let activation = parent.as_ref().and_then(|parent| parent.activation.clone());
        let (above, children, entries) = (parent.clone(), RefCell::default(), RefCell::default());
        Scope { parent, owner, architecture: None, above, children, path, process, activation, entries }
    }

    pub fn insert(&self, key: Key, entry: Entry) {
        self.entries.borrow_mut().insert(key, entry);
    }

    pub fn has(&self, key: Key) -> bool {
        self.entries.borrow().contains_key(&key)
    }

    pub fn get(&self, key: Key) -> Option<Entry> {
        self.entries.borrow().get(&key).cloned()
    }

    /// This scope and those around it in the text.
    pub fn enclosing(self: &Rc<Scope>) -> impl Iterator<Item = &Rc<Scope>> {
        std::iter::successors(Some(self), |scope| scope.parent.as_ref())
    }

    /// Those, and then the scopes up the hierarchy, which have the actuals of generic types, subprograms and packages.
    pub fn chain(self: &Rc<Scope>) -> impl Iterator<Item = &Rc<Scope>> {
        self.enclosing().chain(std::iter::successors(self.above.as_ref(), |scope| scope.above.as_ref()))
    }

    /// The objects declared here, in order of declaration.
    pub fn objects(&self) -> Vec<(DeclId, Place)> {
        let entries = self.entries.borrow();
        let objects = entries.iter().filter_map(|entry| match entry {
            (Key::Object(decl), Entry::Object(place)) => Some((*decl, place.clone())),
            _ => None,
        });
        let mut objects: Vec<_> = objects.collect();
        objects.sort_unstable_by_key(|object| object.0);
        objects
    }
}
