//! Blocks stand in a row. Two neighbours are joined directly, and every other connection is a rail below the row.

use std::collections::BTreeMap;
use std::ops::Range;

use super::graph::Connection;

/// A connection with more ends, such as a clock, makes no neighbours. To follow it from each end would take too long.
const MAX_FOLLOWED: usize = 200;

/// The blocks from left to right: a walk from one with few connections, which keeps neighbours together.
pub fn order(count: usize, connections: &[Connection]) -> Vec<usize> {
    let mut attached: Vec<Vec<&Connection>> = vec![Vec::new(); count];
    for connection in connections.iter().filter(|connection| (2..=MAX_FOLLOWED).contains(&connection.blocks.len())) {
        connection.blocks.iter().for_each(|&block| attached[block].push(connection));
    }
    let mut starts: Vec<usize> = (0..count).collect();
    starts.sort_by_key(|&block| attached[block].len());
    let (mut row, mut placed) = (Vec::new(), vec![false; count]);
    for start in starts {
        let mut pending = vec![start];
        while let Some(block) = pending.pop() {
            if std::mem::replace(&mut placed[block], true) {
                continue;
            }
            row.push(block);
            let ends = attached[block].iter().flat_map(|it| it.blocks.iter().map(|&other| (it.blocks.len(), other)));
            let mut next: Vec<(usize, usize)> = ends.filter(|&(_, other)| !placed[other]).collect();
            next.sort_by_key(|&(ends, other)| std::cmp::Reverse((ends, attached[other].len(), other)));
            pending.extend(next.into_iter().map(|(_, other)| other));
        }
    }
    row
}

/// A track for each rail, so that none overlap and the short ones are nearest to the row.
pub fn tracks(rails: &[Range<usize>]) -> Vec<usize> {
    let mut by_length: Vec<usize> = (0..rails.len()).collect();
    by_length.sort_by_key(|&rail| rails[rail].len());
    // For each track, the ends of its rails by their starts.
    let (mut used, mut tracks) = (Vec::<BTreeMap<usize, usize>>::new(), vec![0; rails.len()]);
    for index in by_length {
        let Range { start, end } = rails[index];
        let is_free = |track: &BTreeMap<_, _>| track.range(..end).next_back().is_none_or(|(_, &last)| last <= start);
        tracks[index] = used.iter().position(is_free).unwrap_or(used.len());
        used.resize_with(used.len().max(tracks[index] + 1), BTreeMap::new);
        used[tracks[index]].insert(start, end);
    }
    tracks
}
