//! The end of elaboration: gives every byte of every signal one writer, and every lane its watchers.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use faum_kernel::{Diagnostic, Error, Result};

use super::Runtime;
use super::network::{Export, NOBODY, Network, Source, Watch};
use super::processes::{Action, PROPAGATE, Role};
use super::resolver::{Input, Resolver};
use crate::memory;
use crate::ranges::{common, gaps, overlap};
use crate::signal::{Driver, Lane, Layout, Resolution, Watcher, flags};

fn addresses(driver: &Driver) -> Range<usize> {
    driver.address..driver.address + driver.size
}

impl Runtime {
    /// Signal memory, zeroed.
    pub fn signal_memory(&self, size: usize) -> Result<usize> {
        // An update reads 16 bytes at a time, which is slow if they were just written by a neighbour.
        let (size, align) = if size > 1 { (size.next_multiple_of(16), 16) } else { (1, 1) };
        let memory = self.machine.queue.signals.allocate(size, align);
        memory.ok_or_else(|| Error::new(self.machine.budget.exceeded("signals", self.machine.budget.signals)))
    }

    /// Hands the resolution of some bytes of one signal to the outside. Exports must not overlap.
    pub fn export(&self, addresses: Range<usize>) -> Result<Rc<Export>> {
        let mut network = self.network.borrow_mut();
        let storage = network.storages.partition_point(|it| it.address <= addresses.start) - 1;
        let driving = self.signal_memory(addresses.len())?;
        // SAFETY: both are signal memory of this size.
        unsafe { memory::copy(driving, addresses.start, addresses.len()) };
        let input = network.add_direct(storage, addresses.clone(), addresses.start, NOBODY)?;
        let export = Rc::new(Export { addresses, driving, input, driven: RefCell::default() });
        network.exports.push(export.clone());
        Ok(export)
    }

    /// Ends elaboration.
    pub fn connect(&self) -> Result<()> {
        let network = &mut *self.network.borrow_mut();
        network.source_defaults()?;
        network.sources.sort_by_key(|source| source.driver.address);
        network.exports.sort_by_key(|export| export.addresses.start);
        let (mut next_source, mut next_export) = (0, 0);
        for storage in 0..network.storages.len() {
            let end = network.storages[storage].address + network.storages[storage].size;
            let sources = next_source..network.sources.partition_point(|it| it.driver.address < end).max(next_source);
            let exports = next_export..network.exports.partition_point(|it| it.addresses.start < end).max(next_export);
            (next_source, next_export) = (sources.end, exports.end);
            let exports = network.exports[exports].to_vec();
            self.connect_storage(network, storage, sources, &exports)?;
        }

        let lanes = network.sources.iter().chain(&network.direct).flat_map(|source| source.driver.lanes());
        // SAFETY: the lanes are the network's own.
        network.lanes = lanes.map(|lane| (unsafe { (*lane).target }, lane)).collect();
        network.lanes.sort_unstable_by_key(|lane| lane.0);
        for (addresses, flag) in std::mem::take(&mut network.tracked) {
            // SAFETY: as above.
            network.lanes_of(&addresses).for_each(|lane| unsafe { (*lane).flags |= flag });
        }
        let mut watches = std::mem::take(&mut network.watches);
        self.rank_propagators(network, &mut watches);
        attach(network, &watches);
        network.connected = true;
        Ok(())
    }

    /// Wakes a process on changes of a signal, from the start of the simulation or from now.
    pub fn watch(&self, watch: Watch) {
        let mut network = self.network.borrow_mut();
        match network.connected {
            true => attach(&network, &[watch]),
            false => network.watches.push(watch),
        }
    }

    fn connect_storage(
        &self,
        network: &mut Network,
        storage: usize,
        sources: Range<usize>,
        exports: &[Rc<Export>],
    ) -> Result<()> {
        let whole =
            network.storages[storage].address..network.storages[storage].address + network.storages[storage].size;
        let always =
            network.storages[storage].guarded.is_some() || network.storages[storage].layout.has_resolution_function();
        let ranges: Vec<_> = network.sources[sources.clone()].iter().map(|it| addresses(&it.driver)).collect();
        let export_at = |address: usize| exports.iter().find(|export| export.addresses.contains(&address));
        let destination = |address| export_at(address).map_or(address, |it| it.driving + address - it.addresses.start);

        // A driver that has its bytes to itself writes them. The others write buffers.
        // Those for a resolution function lie in a row, as the array that it takes.
        let (mut buffered, mut reach) = (Vec::new(), 0);
        let mut row = if always { self.signal_memory(ranges.iter().map(Range::len).sum())? } else { 0 };
        for (index, range) in ranges.iter().enumerate() {
            let shared = reach > range.start || ranges.get(index + 1).is_some_and(|next| next.start < range.end);
            let cut = |export: &Rc<Export>| {
                overlap(range, &export.addresses)
                    && (range.start < export.addresses.start || export.addresses.end < range.end)
            };
            reach = reach.max(range.end);
            let target = if always || shared || exports.iter().any(cut) {
                let buffer = match always {
                    true => {
                        row += range.len();
                        row - range.len()
                    }
                    false => self.signal_memory(range.len())?,
                };
                buffered.push((sources.start + index, buffer));
                buffer
            } else {
                destination(range.start)
            };
            // SAFETY: the lanes are the network's own.
            network.sources[sources.start + index].driver.lanes().for_each(|lane| unsafe {
                (*lane).target = target + (*lane).offset as usize;
            });
        }

        let mut cuts: Vec<_> = buffered.iter().map(|it| &ranges[it.0 - sources.start]).cloned().collect();
        cuts.extend(exports.iter().map(|export| export.addresses.clone()));
        let mut cuts: Vec<_> = cuts.into_iter().flat_map(|range| [range.start, range.end]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let (mut open, mut waiting) = (Vec::new(), buffered.iter().copied().peekable());
        for segment in cuts.windows(2).map(|pair| pair[0]..pair[1]) {
            open.extend(std::iter::from_fn(|| {
                waiting.next_if(|it| network.sources[it.0].driver.address <= segment.start)
            }));
            open.retain(|it| addresses(&network.sources[it.0].driver).end > segment.start);
            if !open.is_empty() {
                self.resolve_segment(network, storage, segment.clone(), &open, destination(segment.start))?;
            }
        }

        for export in exports {
            let inside = |range| common(range, &export.addresses);
            let driven: Vec<_> = ranges.iter().filter(|range| overlap(range, &export.addresses)).map(inside).collect();
            let undriven = gaps(driven, export.addresses.clone());
            for gap in &undriven {
                network.add_direct(storage, gap.clone(), destination(gap.start), NOBODY)?;
            }
            let start = export.addresses.start;
            export.driven.replace(
                gaps(undriven, export.addresses.clone()).iter().map(|it| it.start - start..it.end - start).collect(),
            );
        }
        let mut written = ranges;
        written.extend(exports.iter().map(|export| export.addresses.clone()));
        for gap in gaps(written, whole) {
            network.add_direct(storage, gap.clone(), gap.start, NOBODY)?;
        }
        Ok(())
    }

    /// Makes the resolvers of a run of bytes that all have the same sources, each with its buffer.
    fn resolve_segment(
        &self,
        network: &mut Network,
        storage: usize,
        segment: Range<usize>,
        sources: &[(usize, usize)],
        destination: usize,
    ) -> Result<()> {
        let signal = &network.storages[storage];
        let (base, guarded, path, decl) = (signal.address, signal.guarded, signal.path.clone(), signal.decl);
        let all_logic = sources.iter().all(|it| network.sources[it.0].logic);
        let mut units: Vec<(Range<usize>, Option<Resolution>)> = Vec::new();
        signal.layout.walk(base, &segment, &mut |part, start| {
            let resolution = match *part {
                Layout::Resolved(resolution, _) => Some(resolution),
                Layout::Scalar(1) if all_logic => Some(Resolution::Logic),
                Layout::Scalar(_) => None,
                _ => return true,
            };
            let range = start..start + part.size();
            let alone = guarded.is_some() || matches!(resolution, Some(Resolution::Function(_)));
            match units.last_mut() {
                Some((last, kind)) if !alone && *kind == resolution && range.end - last.start <= 64 => {
                    last.end = range.end
                }
                _ if range.is_empty() => {}
                _ => units.push((range, resolution)),
            }
            false
        });
        for (unit, resolution) in units {
            let name = self.design[decl].name;
            let problem = if unit.start < segment.start || unit.end > segment.end {
                Some(format!("a source of the resolved signal `{name}` in {path} drives only a part of it"))
            } else {
                (resolution.is_none() && sources.len() > 1)
                    .then(|| format!("signal `{name}` in {path} has several sources, but is not resolved"))
            };
            if let Some(problem) = problem {
                let mut diagnostic = Diagnostic::error(problem).at(self.design.span(self.design[decl].loc));
                for source in sources.iter().take(4) {
                    // SAFETY: a driver has at least one lane.
                    if let Some((_, loc)) = self.place_of(unsafe { (*network.sources[source.0].driver.lanes).owner }) {
                        diagnostic = diagnostic.related(self.design.span(loc), "a source");
                    }
                }
                return Err(diagnostic.into());
            }
            let process = self.add_process(path.clone(), self.design[decl].loc, Role::Propagator);
            let inputs = sources.iter().map(|&(source, buffer)| {
                let Source { driver, .. } = &network.sources[source];
                let offset = unit.start - driver.address;
                let watch = Watch::events(buffer + offset..buffer + offset + unit.len(), process, PROPAGATE);
                network.watches.push(Watch { activity: guarded.is_some(), ..watch });
                Input::new(buffer + offset, driver, offset)
            });
            let inputs = inputs.collect();
            let output =
                network.add_direct(storage, unit.clone(), destination + unit.start - segment.start, process)?;
            // SAFETY: the driver was just made.
            let resolver = Resolver::new(inputs, unsafe { &*output }, resolution, guarded);
            self.set_action(process, Action::Resolve(Box::new(resolver)));
        }
        Ok(())
    }

    /// Orders propagators after those that they depend on, and has them pass on activity where it is wanted.
    fn rank_propagators(&self, network: &Network, watches: &mut [Watch]) {
        let count = self.process_count();
        let (mut inputs, mut followers) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let (mut blockers, mut levels, mut active) = (vec![0u32; count], vec![0; count], vec![false; count]);
        let is_propagator = |process: u32| process != NOBODY && self.role(process) == Role::Propagator;
        // SAFETY: the lanes are the network's own, here and below.
        let owner = |lane: *mut Lane| Some(unsafe { (*lane).owner }).filter(|&owner| is_propagator(owner));
        for (index, watch) in watches.iter().enumerate().filter(|it| is_propagator(it.1.process)) {
            inputs[watch.process as usize].push(index);
            for earlier in network.lanes_of(&watch.addresses).filter_map(owner) {
                followers[earlier as usize].push(watch.process);
                blockers[watch.process as usize] += 1;
            }
        }
        let mut order: Vec<u32> =
            (0..count as u32).filter(|&it| is_propagator(it) && blockers[it as usize] == 0).collect();
        let mut next = 0;
        while let Some(&process) = order.get(next) {
            for &follower in &followers[process as usize] {
                blockers[follower as usize] -= 1;
                levels[follower as usize] = levels[follower as usize].max(levels[process as usize] + 1);
                if blockers[follower as usize] == 0 {
                    order.push(follower);
                }
            }
            next += 1;
        }
        order.extend((0..count as u32).filter(|&it| blockers[it as usize] > 0));

        let activate = |lane: *mut Lane, active: &mut [bool]| {
            // SAFETY: as above.
            unsafe { (*lane).flags |= flags::ACTIVITY };
            owner(lane).inspect(|&owner| active[owner as usize] = true);
        };
        for watch in watches.iter().filter(|watch| watch.activity) {
            network.lanes_of(&watch.addresses).for_each(|lane| activate(lane, &mut active));
        }
        // SAFETY: as above.
        for &(_, lane) in network.lanes.iter().filter(|it| unsafe { (*it.1).flags } & flags::ACTIVITY != 0) {
            activate(lane, &mut active);
        }
        for &process in order.iter().rev() {
            if active[process as usize] {
                for &index in &inputs[process as usize] {
                    watches[index].activity = true;
                    network.lanes_of(&watches[index].addresses).for_each(|lane| activate(lane, &mut active));
                }
            }
        }
        self.set_propagation_order(order, &levels);
    }
}

fn attach(network: &Network, watches: &[Watch]) {
    let mut pairs = Vec::with_capacity(watches.len());
    for watch in watches {
        for pointer in network.lanes_of(&watch.addresses) {
            // SAFETY: the lanes are the network's own, and no update is under way.
            let lane = unsafe { &mut *pointer };
            let watcher = Watcher { mask: lane.overlap(&watch.addresses), process: watch.process, site: watch.site };
            match watch.activity {
                true => lane.rare().watchers.push(watcher),
                false if lane.size == 1 => pairs.push((pointer, Watcher { mask: watch.values, ..watcher })),
                false => pairs.push((pointer, watcher)),
            }
        }
    }
    pairs.sort_by_key(|pair| pair.0);
    for group in pairs.chunk_by(|a, b| a.0 == b.0) {
        // SAFETY: as above.
        let lane = unsafe { &mut *group[0].0 };
        let mut watchers = std::mem::take(&mut lane.watchers).into_vec();
        watchers.reserve_exact(group.len());
        for &(_, watcher) in group {
            match watchers.last_mut() {
                Some(last) if (last.process, last.site) == (watcher.process, watcher.site) => last.mask |= watcher.mask,
                _ => watchers.push(watcher),
            }
        }
        lane.set_watchers(watchers);
    }
}
