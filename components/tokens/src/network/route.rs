//! Shortest routes, as the stages in which a packet travels them.

use std::rc::Rc;

use faum_kernel::Time;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::paths::Paths;
use super::platform::{Platform, Switching};

/// Wires by their number, and after those, buses by their node's.
pub type Resources = SmallVec<[u32; 4]>;

/// A part of a route whose resources a packet takes all at once.
pub struct Stage {
    pub resources: Resources,
    pub latency: Time,
    pub bandwidth: f64,
    /// Whether the resources are also held for the latency, as a circuit is while it is set up.
    pub is_circuit: bool,
    /// Whether the next stage can begin before the packet's end has arrived.
    pub cuts_through: bool,
    pub is_last: bool,
}

/// The numbers of its stages.
pub type Route = Rc<[u32]>;

pub struct Router {
    platform: Rc<Platform>,
    paths: Paths,
    /// Routes share their stages.
    pub stages: Vec<Stage>,
    numbers: FxHashMap<(Resources, bool), u32>,
    routes: FxHashMap<(u32, u32), Option<Route>>,
}

impl Router {
    pub fn new(platform: Rc<Platform>) -> Router {
        let (stages, numbers, routes) = Default::default();
        Router { paths: Paths::new(platform.clone()), platform, stages, numbers, routes }
    }

    /// `None` if there is no way.
    pub fn route(&mut self, from: usize, to: usize) -> Option<Route> {
        let ends = (from as u32, to as u32);
        if let Some(known) = self.routes.get(&ends) {
            return known.clone();
        }
        let route = self.paths.wires(from, to).map(|wires| self.cut_into_stages(&wires));
        self.routes.insert(ends, route.clone());
        route
    }

    fn cut_into_stages(&mut self, path: &[usize]) -> Route {
        let Platform { nodes, wires, .. } = &*self.platform;
        let new = || Stage {
            resources: SmallVec::new(),
            latency: Time::ZERO,
            bandwidth: f64::INFINITY,
            is_circuit: false,
            cuts_through: false,
            is_last: false,
        };
        let (mut route, mut stage) = (Vec::new(), new());
        for (index, &number) in path.iter().enumerate() {
            let (wire, passed) = (wires[number], (index + 1 < path.len()).then(|| &nodes[wires[number].to]));
            stage.resources.push(number as u32);
            stage.latency += wire.latency + passed.map_or(Time::ZERO, |node| node.delay);
            stage.bandwidth = stage.bandwidth.min(wire.bandwidth);
            match passed.map_or(Switching::Store, |node| node.switching) {
                kind @ (Switching::Bus | Switching::Circuit) => {
                    stage.is_circuit = true;
                    stage.resources.extend((kind == Switching::Bus).then_some((wires.len() + wire.to) as u32));
                }
                kind => {
                    (stage.cuts_through, stage.is_last) = (kind == Switching::Packet, passed.is_none());
                    let whole = std::mem::replace(&mut stage, new());
                    route.push(*self.numbers.entry((whole.resources.clone(), whole.is_last)).or_insert_with(|| {
                        self.stages.push(whole);
                        self.stages.len() as u32 - 1
                    }));
                }
            }
        }
        route.into()
    }
}
