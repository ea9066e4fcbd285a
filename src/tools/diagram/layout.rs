//! Blocks stand in a row. Two neighbours are joined directly, and every other connection is a rail below the row.

use std::ops::Range;

use super::Connection;

/// The blocks from left to right: a walk from one with few connections, which keeps neighbours together.
pub fn order(count: usize, connections: &[Connection]) -> Vec<usize> {
    let mut attached: Vec<Vec<&Connection>> = vec![Vec::new(); count];
    for connection in connections.iter().filter(|connection| connection.blocks.len() > 1) {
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
    let (mut used, mut tracks) = (Vec::<Vec<&Range<usize>>>::new(), vec![0; rails.len()]);
    for index in by_length {
        let rail = &rails[index];
        let is_free = |track: &Vec<&Range<usize>>| track.iter().all(|it| it.end <= rail.start || rail.end <= it.start);
        tracks[index] = used.iter().position(is_free).unwrap_or(used.len());
        used.resize(used.len().max(tracks[index] + 1), Vec::new());
        used[tracks[index]].push(rail);
    }
    tracks
}
