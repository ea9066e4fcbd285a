//! Shortest paths through a platform.

use std::rc::Rc;

use super::platform::{Platform, Role};

const UNKNOWN: u32 = u32::MAX;
/// For how many pairs of nodes distances are kept.
const MAX_KEPT: usize = 16 << 20;

#[derive(Clone, Default)]
struct Node {
    /// A *leaf* has one wire that leaves it, and so is on no path between others.
    leaf_wire: Option<usize>,
    /// The wires to nodes that are not leaves.
    onward: Vec<usize>,
    /// How many nodes the searches from here have visited. When that passes all, its `distances` are worth keeping.
    visited: usize,
    distances: Vec<u32>,
}

pub struct Paths {
    platform: Rc<Platform>,
    nodes: Vec<Node>,
    kept: usize,
    /// The last search: the distances of the nodes that it has `reached`, and [`UNKNOWN`] for the others.
    distances: Vec<u32>,
    reached: Vec<usize>,
}

impl Paths {
    pub fn new(platform: Rc<Platform>) -> Paths {
        let count = platform.nodes.len();
        let mut nodes = vec![Node::default(); count];
        platform.wires.iter().enumerate().for_each(|(number, wire)| nodes[wire.from].onward.push(number));
        nodes.iter_mut().filter(|node| node.onward.len() == 1).for_each(|node| node.leaf_wire = Some(node.onward[0]));
        let is_leaf: Vec<bool> = nodes.iter().map(|node| node.leaf_wire.is_some()).collect();
        nodes.iter_mut().for_each(|node| node.onward.retain(|&wire| !is_leaf[platform.wires[wire].to]));
        Paths { platform, nodes, kept: 0, distances: vec![UNKNOWN; count], reached: Vec::new() }
    }

    /// The numbers of the wires on the way; `None` if there is none.
    pub fn wires(&mut self, from: usize, to: usize) -> Option<Vec<usize>> {
        if from == to {
            return Some(Vec::new());
        }
        // Wires come in pairs, so the distance to the goal is that from it.
        let neighbour = |leaf: usize| self.nodes[leaf].leaf_wire.map(|wire| (self.platform.wires[wire].to, wire));
        let (goal, last) = neighbour(to).map_or((to, None), |(node, wire)| (node, Some(wire ^ 1)));
        let (start, first) = neighbour(from).filter(|_| from != goal).map_or((from, None), |it| (it.0, Some(it.1)));
        self.search(goal, start);
        let Platform { nodes, wires, .. } = &*self.platform;
        let distances = Some(&self.nodes[goal].distances).filter(|kept| !kept.is_empty()).unwrap_or(&self.distances);
        let (mut path, mut node, mut spread) = (Vec::from_iter(first), start, to);
        for distance in (0..Some(distances[start]).filter(|&distance| distance != UNKNOWN)?).rev() {
            let mut choices = self.nodes[node].onward.iter().filter(|&&wire| distances[wires[wire].to] == distance);
            let count = choices.clone().count();
            // Switches spread the destinations over equal ways; other nodes keep to the order of the dimensions.
            let wire = *choices.nth(if nodes[node].role == Role::Switch { spread % count } else { 0 })?;
            (node, spread) = (wires[wire].to, spread / count);
            path.push(wire);
        }
        path.extend(last);
        Some(path)
    }

    /// Finds the distances from `goal`, at least as far as `start`.
    fn search(&mut self, goal: usize, start: usize) {
        if !self.nodes[goal].distances.is_empty() {
            return;
        }
        let keeps = self.nodes[goal].visited > self.nodes.len() && self.kept < MAX_KEPT;
        self.reached.drain(..).for_each(|node| self.distances[node] = UNKNOWN);
        self.reached.push(goal);
        self.distances[goal] = 0;
        let mut done = 0;
        while let Some(&node) = self.reached.get(done).filter(|_| keeps || self.distances[start] == UNKNOWN) {
            for next in self.nodes[node].onward.iter().map(|&wire| self.platform.wires[wire].to) {
                if self.distances[next] == UNKNOWN {
                    self.distances[next] = self.distances[node] + 1;
                    self.reached.push(next);
                }
            }
            done += 1;
        }
        self.nodes[goal].visited += self.reached.len();
        if keeps {
            self.nodes[goal].distances.clone_from(&self.distances);
            self.kept += self.nodes.len();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;

    use faum_kernel::Random;

    use super::*;

    #[test]
    fn paths_are_connected_and_as_short_as_floyd_and_warshall_say() {
        for seed in 0..100 {
            let (mut random, mut text) = (Random::new(seed, "paths"), "processors 12\n".to_owned());
            let mut least = [[99; 12]; 12];
            for _ in 0..8 + seed % 12 {
                let (a, step) = (random.below(12) as usize, 1 + random.below(11) as usize);
                let b = (a + step) % 12;
                (least[a][b], least[b][a]) = (1, 1);
                writeln!(text, "connect pe{a} pe{b}").unwrap();
            }
            let pairs = || (0..12).flat_map(|a| (0..12).map(move |b| (a, b)));
            for (via, (a, b)) in (0..12).flat_map(|via| pairs().map(move |pair| (via, pair))) {
                least[a][b] = if a == b { 0 } else { least[a][b].min(least[a][via] + least[via][b]) };
            }
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, text).unwrap();
            let platform = Rc::new(Platform::load(file.path(), None).unwrap());
            let mut paths = Paths::new(platform.clone());
            let found: Vec<_> = pairs().map(|(a, b)| paths.wires(a, b)).collect();
            for ((a, b), path) in pairs().zip(found) {
                assert_eq!(paths.wires(a, b), path, "kept distances give the same path");
                assert_eq!(path.as_ref().map_or(99, Vec::len), least[a][b]);
                let follow = |node, wire: usize| (platform.wires[wire].from == node).then_some(platform.wires[wire].to);
                assert!(path.is_none_or(|path| path.into_iter().try_fold(a, follow) == Some(b)));
            }
        }
    }
}
