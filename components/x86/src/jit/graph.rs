//! The shape of a region: the order of its nodes, its loops and entries, and where the budget is checked.

use super::plan::Plan;
use crate::meaning::Flow;

/// The most instructions between two checks of the budget. So many may be interpreted at a slice's end.
const MAX_UNCHECKED: u32 = 200;

#[derive(Clone, Default)]
pub(super) struct Place {
    /// The position in `Graph::order`.
    pub rank: usize,
    pub predecessors: Vec<usize>,
    /// Control can arrive from outside the region or from a later node.
    pub is_entry: bool,
    /// Edges to it check that the budget covers `need`.
    pub is_checked: bool,
    /// The most instructions from its start to the next check.
    pub need: u32,
}

pub(super) struct Graph {
    /// Reverse postorder, with the likelier successor straight after its predecessor.
    pub order: Vec<usize>,
    pub places: Vec<Place>,
    /// The nodes that the region's function can be entered at, by entry number.
    pub entries: Vec<usize>,
}

impl Graph {
    pub fn new(plan: &Plan) -> Graph {
        let mut places = vec![Place::default(); plan.nodes.len()];
        let mut order = postorder(plan);
        order.reverse();
        order.iter().enumerate().for_each(|(rank, &node)| places[node].rank = rank);
        for &node in &order {
            places[node].is_entry |= plan.nodes[node].entered;
            let calls = matches!(plan.nodes[node].decoded.last().meaning.flow(), Flow::Call | Flow::IndirectCall);
            for target in plan.nodes[node].edges.iter().filter_map(|edge| edge.node) {
                let backward = places[target].rank <= places[node].rank;
                let place = &mut places[target];
                place.predecessors.push(node);
                place.is_checked |= backward;
                place.is_entry |= backward || calls && plan.nodes[target].public;
            }
        }
        for &node in order.iter().rev() {
            let mut rest = 0;
            for target in plan.nodes[node].edges.iter().filter_map(|edge| edge.node) {
                places[target].is_checked |= places[target].need > MAX_UNCHECKED;
                rest = rest.max(if places[target].is_checked { 0 } else { places[target].need });
            }
            places[node].need = plan.nodes[node].decoded.ops.len() as u32 + rest;
        }
        let entries = (0..places.len()).filter(|&node| places[node].is_entry).collect();
        Graph { order, places, entries }
    }

    /// The nodes on a way from `header` back to it; none if it heads no loop.
    pub fn loop_body(&self, header: usize) -> Vec<usize> {
        let (mut body, mut seen) = (Vec::new(), vec![false; self.places.len()]);
        let mut pending = self.places[header].predecessors.clone();
        while let Some(node) = pending.pop() {
            if self.places[node].rank >= self.places[header].rank && !std::mem::replace(&mut seen[node], true) {
                body.push(node);
                pending.extend(&self.places[node].predecessors);
            }
        }
        body
    }
}

fn postorder(plan: &Plan) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; plan.nodes.len()]);
    let successors = |node: usize| {
        let mut edges = plan.nodes[node].edges.clone();
        edges.sort_by_key(|edge| edge.weight);
        edges.into_iter().filter_map(|edge| edge.node)
    };
    for root in (0..plan.nodes.len()).filter(|&node| plan.nodes[node].entered) {
        if std::mem::replace(&mut seen[root], true) {
            continue;
        }
        let mut stack = vec![(root, successors(root))];
        while let Some((node, rest)) = stack.last_mut() {
            match rest.find(|&next| !seen[next]) {
                Some(next) => {
                    seen[next] = true;
                    stack.push((next, successors(next)));
                }
                None => {
                    order.push(*node);
                    stack.pop();
                }
            }
        }
    }
    order
}
