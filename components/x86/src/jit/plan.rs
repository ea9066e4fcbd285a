//! Choosing the blocks of a region, by following the profile from a hot block.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::link::CPU_POINTER_OFFSET;
use super::profile::Caution;
use crate::Cpu;
use crate::bits::{CS, mask};
use crate::decode::Decoded;
use crate::ids::{BlockId, RegionId};
use crate::meaning::Flow;
use crate::memory::{FrameId, IN_PAGE};
use crate::mode::Mode;

const MAX_PAGES: usize = 32;
const MAX_INLINE_DEPTH: usize = 3;

/// How much effort a region gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tier {
    /// Within a function and its small callees, and only up to code that is compiled already.
    First,
    /// Through calls, returns and compiled code, for what spends its time going from region to region.
    Second,
}

impl Tier {
    /// The most instructions in a region, and in a callee that is copied into it.
    fn sizes(self) -> (usize, usize) {
        match self {
            Tier::First => (500, 24),
            Tier::Second => (1200, 48),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub rip: u64,
    /// `None` leaves the region.
    pub node: Option<usize>,
    pub weight: u64,
}

/// A block at one place in the region; a callee's blocks can be at several.
pub(super) struct Node {
    pub block: BlockId,
    pub decoded: Decoded,
    pub rip: u64,
    /// A bit for each of the plan's pages that the block lies in.
    pub pages: u32,
    pub caution: Caution,
    pub careful: u64,
    /// The taken edge first for a conditional jump, and the likeliest first for an indirect one.
    pub edges: SmallVec<[Edge; 2]>,
    /// It is not a private copy, so that other code may jump to it.
    pub public: bool,
    /// Other code is expected to.
    pub entered: bool,
}

impl Node {
    pub fn end(&self) -> u64 {
        self.rip.wrapping_add(self.decoded.length as u64)
    }
}

/// Everything that the compiler needs, and that the code then assumes.
pub(super) struct Plan {
    pub tier: Tier,
    pub mode: Mode,
    /// The base and limit of CS.
    pub code_segment: (u64, u32),
    /// Linear addresses and what they must map.
    pub pages: Vec<(u64, FrameId)>,
    /// From linear to host addresses, if the code lies in pages that are mapped to themselves, and so most
    /// likely its data too.
    pub identity: Option<u64>,
    /// The pointer into the `Cpu` that the code will run with.
    pub cpu_pointer: u64,
    pub nodes: Vec<Node>,
}

impl Plan {
    /// Programs and libraries are mapped somewhere else in each process, and keep their compiled code.
    pub fn is_relocatable(&self) -> bool {
        self.mode.user && self.mode.code_size == 8
    }

    /// A process's pages appear one by one, so its code checks for each as it gets there.
    pub fn checks_pages(&self) -> bool {
        self.mode.user
    }
}

/// The return addresses of the calls that a copy of a block lies within.
type Calls = SmallVec<[u64; MAX_INLINE_DEPTH]>;

/// What copying a callee into its caller would come to.
#[derive(Clone, Copy, Default)]
struct Callee {
    size: usize,
    /// It may return to its caller from outside the region, as an indirect-branch thunk's target does.
    escapes: bool,
}

/// A way into a block that is yet to be followed; the heaviest comes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Lead {
    weight: u64,
    rip: u64,
    calls: Calls,
    /// Node and edge; `None` for a place that is entered from outside.
    from: Option<(usize, usize)>,
    /// It may be used if the region has it, but is not to be added for this lead.
    optional: bool,
}

struct Planner<'a> {
    cpu: &'a mut Cpu,
    plan: Plan,
    known: FxHashMap<(u64, Calls), usize>,
    leads: BinaryHeap<Lead>,
    size: usize,
    /// Edges that are taken less often are left out.
    least_weight: u64,
    replaces: Option<RegionId>,
}

impl Cpu {
    pub(super) fn code_bounds(&self) -> (u64, u32) {
        if self.is_64() { (0, 0) } else { (self.windows[CS].base, self.segments[CS].limit) }
    }

    /// Plans a region around the blocks at `seeds`, in the present mode and address space.
    pub(super) fn plan(&mut self, seeds: &[u64], tier: Tier, replaces: Option<RegionId>) -> Option<Plan> {
        let plan = Plan {
            tier,
            mode: self.mode,
            code_segment: self.code_bounds(),
            pages: Vec::new(),
            identity: None,
            cpu_pointer: (std::ptr::from_ref(self).addr() + CPU_POINTER_OFFSET) as u64,
            nodes: Vec::new(),
        };
        let least_weight = if tier == Tier::First { self.jit.tuning.hot_if_interpreted as u64 / 32 } else { 1 };
        let mut planner = Planner {
            cpu: self,
            plan,
            known: FxHashMap::default(),
            leads: BinaryHeap::new(),
            size: 0,
            least_weight,
            replaces,
        };
        for &rip in seeds {
            if let Some(node) = planner.node_for(rip, &Calls::new(), true) {
                planner.plan.nodes[node].entered = true;
            }
        }
        planner.grow();
        let mut plan = Some(planner.plan).filter(|plan| !plan.nodes.is_empty())?;
        let (page, frame) = plan.pages[0];
        plan.identity =
            self.tlb.identity.distance_of(page, self.memory.frames[frame].at(0)).filter(|_| !self.mode.user);
        Some(plan)
    }
}

fn direct_target(decoded: &Decoded, end: u64) -> u64 {
    end.wrapping_add(decoded.last().immediate) & mask(decoded.last().shape.size)
}

/// Such a block costs less to copy than to share.
fn is_bare_return(decoded: &Decoded) -> bool {
    decoded.ops.len() == 1 && decoded.last().meaning.flow() == Flow::Return
}

impl Planner<'_> {
    fn grow(&mut self) {
        let mut unresolved = Vec::new();
        while let Some(lead) = self.leads.pop() {
            let wanted = !lead.optional && lead.weight >= self.least_weight;
            match (wanted.then(|| self.node_for(lead.rip, &lead.calls, false)).flatten(), lead.from) {
                (Some(node), Some((from, edge))) => self.plan.nodes[from].edges[edge].node = Some(node),
                (Some(node), None) => self.plan.nodes[node].entered = true,
                (None, _) => unresolved.push(lead),
            }
        }
        for Lead { rip, calls, from, .. } in unresolved {
            if let Some((from, edge)) = from {
                self.plan.nodes[from].edges[edge].node = self.known.get(&(rip, calls)).copied();
            }
        }
        for node in &mut self.plan.nodes {
            if matches!(node.decoded.last().meaning.flow(), Flow::IndirectJump | Flow::IndirectCall | Flow::Return) {
                node.edges.retain(|edge| edge.node.is_some());
            }
        }
    }

    fn block_at(&mut self, rip: u64) -> Option<(BlockId, Decoded)> {
        let id = self.cpu.peek_block(rip)?;
        self.cpu.take_counts(id, None);
        Some((id, self.cpu.code[id].decoded.clone()?))
    }

    fn page_bit(&mut self, address: u64, frame: FrameId) -> Option<u32> {
        let (pages, page) = (&mut self.plan.pages, (address & !IN_PAGE, frame));
        if !pages.contains(&page) && pages.len() < MAX_PAGES {
            pages.push(page);
        }
        pages.iter().position(|known| *known == page).map(|position| 1 << position)
    }

    /// Finds or adds a node, if the region should have it.
    fn node_for(&mut self, rip: u64, calls: &Calls, is_seed: bool) -> Option<usize> {
        if let Some(&node) = self.known.get(&(rip, calls.clone())) {
            return Some(node);
        }
        let (id, decoded) = self.block_at(rip)?;
        let public = calls.is_empty() && (is_seed || !is_bare_return(&decoded));
        let block = &self.cpu.code[id];
        let compiled =
            block.profile.entry.is_some_and(|entry| Some(entry.region) != self.replaces) && !block.profile.mismatched;
        let full = self.size + decoded.ops.len() > self.plan.tier.sizes().0 + if public { 0 } else { 100 };
        if full || public && compiled && !is_seed && self.plan.tier == Tier::First {
            return None;
        }
        let (frame, overflow, caution, mut careful) =
            (block.frame, block.overflow, block.profile.caution, block.profile.careful);
        let address = self.cpu.code_address(rip);
        let mut pages = self.page_bit(address, frame)?;
        if let Some(overflow) = overflow {
            pages |= self.page_bit(self.cpu.next_page(address), overflow)?;
        }
        let target = direct_target(&decoded, rip.wrapping_add(decoded.length as u64));
        let direct = matches!(decoded.last().meaning.flow(), Flow::Conditional | Flow::Jump | Flow::Call);
        if direct && !self.cpu.is_64() && !self.cpu.is_executable(target, 1) {
            careful |= 1 << (decoded.ops.len() - 1);
        }
        let node = self.plan.nodes.len();
        self.size += decoded.ops.len();
        if is_seed || !is_bare_return(&decoded) {
            self.known.insert((rip, calls.clone()), node);
        }
        let edges = SmallVec::new();
        self.plan.nodes.push(Node { block: id, decoded, rip, pages, caution, careful, edges, public, entered: false });
        self.add_edges(node, calls);
        Some(node)
    }

    fn add_edge(&mut self, from: usize, rip: u64, weight: u64, calls: &[u64], optional: bool) {
        let edges = &mut self.plan.nodes[from].edges;
        self.leads.push(Lead { weight, rip, calls: calls.into(), from: Some((from, edges.len())), optional });
        edges.push(Edge { rip, node: None, weight });
    }

    /// The successors of a block that ends without a call or an indirect jump, with their weights.
    fn plain_successors(&self, id: BlockId, decoded: &Decoded, end: u64) -> SmallVec<[(u64, u64); 2]> {
        let profile = &self.cpu.code[id].profile;
        let (taken, not_taken) =
            ((direct_target(decoded, end), profile.jumps as u64), (end, (profile.runs - profile.jumps) as u64));
        match decoded.last().meaning.flow() {
            Flow::Conditional => smallvec![taken, not_taken],
            Flow::Jump => smallvec![(taken.0, profile.runs as u64)],
            _ => smallvec![not_taken],
        }
    }

    fn add_edges(&mut self, node: usize, calls: &Calls) {
        let (id, decoded) = (self.plan.nodes[node].block, self.plan.nodes[node].decoded.clone());
        let (end, runs) = (self.plan.nodes[node].end(), self.cpu.code[id].profile.runs as u64);
        let (flow, first_tier) = (decoded.last().meaning.flow(), self.plan.tier == Tier::First);
        let return_site = Lead { weight: runs, rip: end, calls: Calls::new(), from: None, optional: false };
        if self.plan.nodes[node].careful >> (decoded.ops.len() - 1) != 0 && flow != Flow::Next {
            // The interpreter makes the jump, and the code goes on through a lookup.
            return self.leads.extend((flow == Flow::Call || flow == Flow::IndirectCall).then_some(return_site));
        }
        match flow {
            Flow::Next | Flow::Conditional | Flow::Jump => {
                for (rip, weight) in self.plain_successors(id, &decoded, end) {
                    self.add_edge(node, rip, weight, calls, false);
                }
            }
            Flow::Call => {
                let target = direct_target(&decoded, end);
                let callee = self.measure_callee(target, calls.len() + 1, self.plan.tier.sizes().1);
                if calls.is_empty() && callee.is_none_or(|callee| callee.escapes) {
                    self.leads.push(return_site);
                }
                match callee {
                    Some(_) => self.add_edge(node, target, runs, &[calls.as_slice(), &[end]].concat(), false),
                    None => self.add_edge(node, target, runs, &[], first_tier),
                }
            }
            Flow::Return if !calls.is_empty() => {
                self.add_edge(node, calls[calls.len() - 1], runs, &calls[..calls.len() - 1], false);
            }
            Flow::Return | Flow::IndirectCall | Flow::IndirectJump => {
                let mut targets = self.cpu.code[id].profile.targets.clone();
                targets.sort_by_key(|&(distance, count)| (std::cmp::Reverse(count), distance));
                // Only the interpreter has seen the targets, and so only some of the runs.
                let seen = targets.iter().map(|target| target.1 as u64).sum::<u64>();
                let rare = if flow == Flow::IndirectJump { 0 } else { seen / 64 };
                for (distance, count) in targets.into_iter().filter(|target| target.1 as u64 >= rare) {
                    let optional = first_tier && flow != Flow::IndirectJump;
                    self.add_edge(
                        node,
                        end.wrapping_add(distance),
                        (count as u64).saturating_mul(runs) / seen,
                        &[],
                        optional,
                    );
                }
                self.leads.extend((flow == Flow::IndirectCall).then_some(return_site));
            }
        }
    }

    /// Sizes up a callee; `None` if it has more than `most` instructions or makes a call that cannot be copied.
    fn measure_callee(&mut self, entry: u64, depth: usize, most: usize) -> Option<Callee> {
        if depth > MAX_INLINE_DEPTH {
            return None;
        }
        let (mut callee, mut seen) = (Callee::default(), SmallVec::<[u64; 16]>::from_elem(entry, 1));
        let mut position = 0;
        while let Some(&rip) = seen.get(position) {
            position += 1;
            let (id, decoded) = self.block_at(rip)?;
            let end = rip.wrapping_add(decoded.length as u64);
            callee.size += decoded.ops.len();
            let room = most.checked_sub(callee.size)?;
            let successors = match decoded.last().meaning.flow() {
                Flow::IndirectJump | Flow::IndirectCall => return None,
                Flow::Return => continue,
                Flow::Call => {
                    let inner = self.measure_callee(direct_target(&decoded, end), depth + 1, room)?;
                    let returns = self.block_at(end).map_or(0, |(id, _)| self.cpu.code[id].profile.runs as u64);
                    callee.size += inner.size;
                    callee.escapes |= inner.escapes || returns == 0;
                    smallvec![(end, returns)]
                }
                _ => self.plain_successors(id, &decoded, end),
            };
            for (rip, weight) in successors {
                if weight >= self.least_weight.max(1) && !seen.contains(&rip) {
                    seen.push(rip);
                }
            }
        }
        (callee.size <= most).then_some(callee)
    }
}
