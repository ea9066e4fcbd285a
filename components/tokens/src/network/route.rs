//! Shortest routes, as the stages in which a packet travels them.

use std::collections::VecDeque;
use std::rc::Rc;

use faum_kernel::Time;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::platform::{Platform, Role, Switching};

/// A part of a route whose resources a packet takes all at once.
pub struct Stage {
    /// Wires by their number, and after those, buses by their node's.
    pub resources: SmallVec<[usize; 2]>,
    pub latency: Time,
    pub bandwidth: f64,
    /// Whether the resources are also held for the latency, as a circuit is while it is set up.
    pub is_circuit: bool,
    /// Whether the next stage can begin before the packet's end has arrived.
    pub cuts_through: bool,
}

pub struct Router {
    platform: Rc<Platform>,
    /// The wires that leave each node.
    leaving: Vec<Vec<usize>>,
    routes: FxHashMap<(usize, usize), Option<Rc<[Stage]>>>,
}

impl Router {
    pub fn new(platform: Rc<Platform>) -> Router {
        let mut leaving = vec![Vec::new(); platform.nodes.len()];
        platform.wires.iter().enumerate().for_each(|(number, wire)| leaving[wire.from].push(number));
        Router { platform, leaving, routes: FxHashMap::default() }
    }

    /// `None` if there is no way.
    pub fn route(&mut self, from: usize, to: usize) -> Option<Rc<[Stage]>> {
        if let Some(known) = self.routes.get(&(from, to)) {
            return known.clone();
        }
        let route = self.wires(from, to).map(|wires| self.stages(&wires));
        self.routes.insert((from, to), route.clone());
        route
    }

    fn wires(&self, from: usize, to: usize) -> Option<Vec<usize>> {
        let Platform { nodes, wires, .. } = &*self.platform;
        // Wires come in pairs, so the distance to the goal is that from it. The search stops at the start.
        let (mut distances, mut queue) = (FxHashMap::from_iter([(to, 0)]), VecDeque::from([to]));
        while !distances.contains_key(&from) {
            let node = queue.pop_front()?;
            let distance = distances[&node] + 1;
            for next in self.leaving[node].iter().map(|&wire| wires[wire].to) {
                distances.entry(next).or_insert_with(|| {
                    queue.push_back(next);
                    distance
                });
            }
        }
        let (mut path, mut node, mut spread) = (Vec::new(), from, to);
        while node != to {
            let nearer = |wire: &usize| distances.get(&wires[*wire].to) == Some(&(distances[&node] - 1));
            let choices: Vec<usize> = self.leaving[node].iter().copied().filter(nearer).collect();
            // Switches spread the destinations over equal ways; other nodes keep to the order of the dimensions.
            let wire = choices[if nodes[node].role == Role::Switch { spread % choices.len() } else { 0 }];
            (node, spread) = (wires[wire].to, spread / choices.len());
            path.push(wire);
        }
        Some(path)
    }

    fn stages(&self, path: &[usize]) -> Rc<[Stage]> {
        let Platform { nodes, wires, .. } = &*self.platform;
        let new = || Stage {
            resources: SmallVec::new(),
            latency: Time::ZERO,
            bandwidth: f64::INFINITY,
            is_circuit: false,
            cuts_through: false,
        };
        let (mut stages, mut stage) = (Vec::new(), new());
        for (index, &number) in path.iter().enumerate() {
            let (wire, passed) = (wires[number], (index + 1 < path.len()).then(|| &nodes[wires[number].to]));
            stage.resources.push(number);
            stage.latency += wire.latency + passed.map_or(Time::ZERO, |node| node.delay);
            stage.bandwidth = stage.bandwidth.min(wire.bandwidth);
            match passed.map_or(Switching::Store, |node| node.switching) {
                kind @ (Switching::Bus | Switching::Circuit) => {
                    stage.is_circuit = true;
                    stage.resources.extend((kind == Switching::Bus).then_some(wires.len() + wire.to));
                }
                kind => {
                    stage.cuts_through = kind == Switching::Packet;
                    stages.push(std::mem::replace(&mut stage, new()));
                }
            }
        }
        stages.into()
    }
}
