//! Regions as the run loop knows them, from planning to discarding.

use std::sync::Arc;

use super::compiler::{Job, Product};
use super::executable::Area;
use super::exit::Summary;
use super::graph::Graph;
use super::link::{self, Link};
use super::plan::Plan;
use super::profile::Entry;
use crate::Cpu;
use crate::ids::{BlockId, RegionId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    Compiling,
    /// With the place of its code.
    Ready(u32),
    Discarded,
}

pub(super) struct Region {
    /// Also keeps alive the instructions that the code points to.
    pub plan: Arc<Plan>,
    pub stage: Stage,
    /// Node and least budget, by entry number.
    pub entries: Vec<(usize, u16)>,
    pub summary: Summary,
    /// The links that may lead here.
    links: Vec<u32>,
    /// The region that is dropped when this one is ready.
    replaces: Option<RegionId>,
    pub is_being_replaced: bool,
}

impl std::ops::Index<RegionId> for Vec<Region> {
    type Output = Region;

    fn index(&self, id: RegionId) -> &Region {
        &self.as_slice()[id.0 as usize]
    }
}

impl std::ops::IndexMut<RegionId> for Vec<Region> {
    fn index_mut(&mut self, id: RegionId) -> &mut Region {
        &mut self.as_mut_slice()[id.0 as usize]
    }
}

impl Cpu {
    /// Starts compiling. Blocks that have no entry get theirs now, so that no other region copies them.
    pub(super) fn submit(&mut self, plan: Plan, replaces: Option<RegionId>) {
        let (id, graph, plan) = (RegionId(self.jit.regions.len() as u32), Graph::new(&plan), Arc::new(plan));
        for node in &plan.nodes {
            let regions = &mut self.code[node.block].profile.regions;
            regions.retain(|region| *region != id && self.jit.regions[*region].stage != Stage::Discarded);
            regions.push(id);
            self.jit.statistics.compiled_instructions += node.decoded.ops.len() as u64;
        }
        self.jit.footprint += 256 * plan.nodes.len();
        self.jit.regions.push(Region {
            plan: plan.clone(),
            stage: Stage::Compiling,
            entries: graph.entries.iter().map(|&node| (node, graph.places[node].need as u16)).collect(),
            summary: Summary::default(),
            links: Vec::new(),
            replaces,
            is_being_replaced: false,
        });
        self.publish_entries(id, false);
        self.jit.compiler.submit(Job { region: id, plan, graph });
        self.collect_products();
    }

    fn publish_entries(&mut self, id: RegionId, overwrite: bool) {
        let plan = self.jit.regions[id].plan.clone();
        for index in 0..self.jit.regions[id].entries.len() {
            let node = &plan.nodes[self.jit.regions[id].entries[index].0];
            let profile = &mut self.code[node.block].profile;
            if !node.public || profile.entry.is_some() && !overwrite {
                continue;
            }
            (profile.due, profile.mismatched) = (0, false);
            if let Some(old) = profile.entry.replace(Entry { region: id, index: index as u16 }) {
                self.unlink(old.region);
            }
            if overwrite {
                self.divert_baseline(node.block);
            }
        }
    }

    /// Installs the regions that have been compiled. No compiled code may be running.
    #[inline]
    pub(super) fn collect_products(&mut self) {
        while let Some(product) = self.jit.compiler.poll() {
            self.install(product);
        }
    }

    fn install(&mut self, Product { region: id, code, summary, microseconds }: Product) {
        self.jit.statistics.compile_microseconds += microseconds;
        if self.jit.regions[id].stage != Stage::Compiling {
            return;
        }
        let Some((place, code)) = code.and_then(|code| Some((self.jit.executable.append(Area::Regions, &code)?, code)))
        else {
            self.jit.statistics.failed_regions += 1;
            return self.discard(id);
        };
        self.jit.statistics.regions += 1;
        self.jit.footprint += size_of_val(summary.exits.as_slice());
        let region = &mut self.jit.regions[id];
        let (plan, address, length) = (&region.plan, self.jit.executable.address() + place as usize, code.len());
        log::debug!(
            "region {address:x} {length:x} {:?} tier at {:x}, {} blocks",
            plan.tier,
            plan.nodes[0].rip,
            plan.nodes.len()
        );
        log::trace!("code {address:x} {code:02x?}");
        self.jit.has_float[region.plan.mode.user as usize] |= summary.uses_float;
        (region.stage, region.summary) = (Stage::Ready(place), summary);
        let replaces = region.replaces;
        self.publish_entries(id, true);
        replaces.into_iter().for_each(|old| self.discard(old));
    }

    fn unlink(&mut self, id: RegionId) {
        let region = &mut self.jit.regions[id];
        for index in region.links.drain(..) {
            let link = &mut self.links.0[index as usize];
            if region.stage == Stage::Ready(link.code) {
                link.stamp = 0;
            }
        }
    }

    /// The code stays in memory, since it may be running, until the whole cache starts afresh.
    fn discard(&mut self, id: RegionId) {
        self.unlink(id);
        let region = &mut self.jit.regions[id];
        region.stage = Stage::Discarded;
        for &(node, _) in &region.entries {
            let block = &mut self.code[region.plan.nodes[node].block];
            if block.profile.entry.take_if(|entry| entry.region == id).is_some() {
                let doublings = block.profile.seeded + self.memory.frames[block.frame].rewrites;
                block.profile.hot_at = block.profile.runs + self.jit.tuning.wait(doublings);
            }
        }
    }

    /// Discards the code that was compiled from a block, and says whether there was any.
    pub(crate) fn discard_compiled(&mut self, block: BlockId) -> bool {
        if self.code[block].profile.baseline.is_none() && self.code[block].profile.regions.is_empty() {
            return false;
        }
        let had_baseline = self.code[block].profile.baseline.is_some();
        self.retire_baseline(block);
        let mut regions = std::mem::take(&mut self.code[block].profile.regions);
        regions.retain(|id| self.jit.regions[*id].stage != Stage::Discarded);
        regions.iter().for_each(|&id| self.discard(id));
        had_baseline || !regions.is_empty()
    }

    /// Plans a region again, with what its side exits have taught.
    pub(super) fn replan(&mut self, id: RegionId, bias: u64) {
        let region = &mut self.jit.regions[id];
        if std::mem::replace(&mut region.is_being_replaced, true) || region.stage == Stage::Discarded {
            return;
        }
        let plan = region.plan.clone();
        let seeds: Vec<u64> =
            plan.nodes.iter().filter(|node| node.entered).map(|node| node.rip.wrapping_add(bias)).collect();
        if let Some(plan) = self.plan(&seeds, plan.tier, Some(id)) {
            self.submit(plan, Some(id));
        }
    }

    /// Makes the link for RIP, if the region's code is right for the present mode and address space.
    pub(super) fn link(&mut self, entry: Entry) -> Option<usize> {
        let region = &self.jit.regions[entry.region];
        let (Stage::Ready(code), plan) = (region.stage, region.plan.clone()) else { return None };
        let (node, need) = region.entries[entry.index as usize];
        let (mode, wanted, bias) = (self.mode, plan.mode, self.rip.wrapping_sub(plan.nodes[node].rip));
        let compatible = (mode.code_size, mode.stack_size, mode.user)
            == (wanted.code_size, wanted.stack_size, wanted.user)
            && wanted.flat & !mode.flat == 0
            && (mode.sse || !region.summary.uses_vectors)
            && self.code_bounds() == plan.code_segment
            && (bias == 0 || plan.is_relocatable());
        if !compatible {
            return None;
        }
        let mut pages = 0;
        for (bit, &(page, frame)) in plan.pages.iter().enumerate() {
            pages |= ((self.peek_frame(page.wrapping_add(bias)) == Some(frame)) as u32) << bit;
        }
        let needed = if plan.checks_pages() { plan.nodes[node].pages } else { u32::MAX >> (32 - plan.pages.len()) };
        if needed & !pages != 0 {
            return None;
        }
        let (rip, stamp) = (self.rip, self.code.stamp);
        let index = link::index(rip, stamp);
        self.links.0[index] = Link { rip, code, bias, stamp, pages, entry: entry.index, need };
        let region = &mut self.jit.regions[entry.region];
        if region.links.len() >= 64 + 16 * region.entries.len() {
            self.unlink(entry.region);
            self.links.0[index].stamp = stamp;
        }
        self.jit.regions[entry.region].links.push(index as u32);
        self.jit.statistics.links += 1;
        Some(index)
    }
}
