//! The clocks that a design has adopted from converters, and the two ways in which their edges become cheap.
//!
//! *Parking.* All clocks together repeat after one *round*. If two rounds in a row leave the state as it was, and do
//! nothing that depends on the time or shows outside, so will all further ones. The design then sleeps until an input
//! or an event of its own. It skips whole rounds, and replays the last so that phases and `'last_event` are right.
//!
//! *Looking ahead.* Beside a running CPU, a busy design would get one edge at a time. Instead it runs on into the
//! future from a checkpoint, up to the first edge that would show outside. If an input comes earlier than that, it goes
//! back to the checkpoint and forward to the input's time.
//!
//! Neither changes a result: at any time, the edge comes after other components' timers and before their inputs.

use std::cell::Cell;

use faum_kernel::{ClockEdge, Sim, Time};

use crate::runtime::{Checkpoint, Clock, NEVER, Runtime};

/// Clocks whose round has more edges are not parked.
const LONGEST_ROUND: u64 = 40_000;
/// Copying this many bytes costs about as much as an edge.
const BYTES_AN_EDGE: usize = 64;
/// How far the pauses between attempts to park or look ahead grow, and the distance looked.
const MAX_GROWTH: u64 = 256;
/// Calls by the timer, with no input between them, after which the design first looks ahead.
const LONELY_CALLS: u64 = 4;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Parking {
    #[default]
    Running,
    /// With how many rounds have changed nothing.
    Trying(u8),
    Parked,
}

#[derive(Default)]
pub(crate) struct Clocks {
    clocks: Vec<Clock>,
    /// Rounds a second, and edges a round.
    round_hertz: u64,
    round_edges: u64,
    /// The edges that one checkpoint is worth.
    stride: u64,

    parking: Parking,
    /// Edges until the next step towards parking.
    countdown: u64,
    /// How many strides lie between attempts to park.
    patience: u64,

    /// If the state is that of the future: the time of its last edge, and the clocks at the checkpoint.
    ahead: Option<(u128, Vec<Clock>)>,
    /// How many strides the next look goes.
    reach: u64,
    lonely_calls: u64,
    /// How many times [`LONELY_CALLS`] it takes, which grows while looks end early.
    shyness: u64,

    checkpoint: Checkpoint,
    /// When the design last became ready for inputs, unless it has moved on since.
    ready_at: Option<Time>,
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

#[inline(always)]
fn next_edge(clocks: &[Clock]) -> u128 {
    match clocks {
        [only] => only.edge.time().as_fs(),
        _ => clocks.iter().map(|clock| clock.edge.time().as_fs()).min().unwrap_or(NEVER),
    }
}

/// When the design must run next. An edge for which nothing waits can be caught up with later.
#[inline]
fn next_due(clocks: &[Clock]) -> u128 {
    clocks.iter().map(Clock::due).min().unwrap_or(NEVER)
}

/// Runs the edges before `limit` of a design that has no event of its own until then, as long as any are `left`.
/// `latest` has the time of the one that runs.
fn run_edges(clocks: &mut [Clock], runtime: &Runtime, limit: u128, left: &Cell<u64>, latest: &Cell<u128>) {
    let reach = |time: u128| (time < limit).then(|| latest.set(time)).is_some();
    while left.get() > 0 && reach(next_edge(clocks)) {
        runtime.machine.queue.set_now(latest.get());
        left.set(left.get().saturating_sub(runtime.give_edges(clocks, latest.get())));
        runtime.settle(|| false);
        if let [only] = clocks
            && only.due() < limit
        {
            runtime.run_clock(only, left, |time| reach(time.as_fs()), || false);
        }
    }
}

impl Clocks {
    pub fn is_empty(&self) -> bool {
        self.clocks.is_empty()
    }

    /// Adds a clock to a design that is ready for inputs.
    pub fn add(&mut self, runtime: &Runtime, clock: Clock) {
        self.clocks.push(clock);
        self.round_hertz = gcd(self.round_hertz, clock.hertz);
        self.round_edges = self.clocks.iter().map(|clock| 2 * clock.hertz / self.round_hertz).sum();
        self.stride = 16 + (runtime.state_size() / BYTES_AN_EDGE) as u64;
        (self.reach, self.shyness) = (4, 1);
        self.start_over(1);
    }

    /// Whether the design must run before it takes an input, or is looked at.
    pub fn is_out_of_step(&self, now: Time) -> bool {
        !self.is_empty() && self.ready_at != Some(now)
    }

    /// Runs the design to rest at the present time; from the timer, also on while nothing else is due. Returns when
    /// it must run next, or `Err` if it has left off because `must_yield` said so.
    pub fn run(
        &mut self,
        runtime: &Runtime,
        sim: &Sim,
        from_timer: bool,
        must_yield: impl Fn() -> bool,
    ) -> Result<Option<u128>, ()> {
        let mut now = sim.now().as_fs();
        self.catch_up(runtime, now);
        if from_timer {
            (self.ready_at, self.lonely_calls) = (None, self.lonely_calls + 1);
        } else {
            (self.ready_at, self.lonely_calls) = (Some(sim.now()), 0);
            self.start_over(1);
        }
        let mut own_event = runtime.next_time().unwrap_or(NEVER);
        // The tight loop is only worth setting up for a design that has the time to itself.
        let mut is_alone = false;
        loop {
            if own_event == now {
                runtime.machine.side_effect();
                runtime.advance(now);
            } else {
                runtime.machine.queue.set_now(now);
            }
            let edges = runtime.give_edges(&mut self.clocks, now);
            if !runtime.settle(&must_yield) {
                break;
            }
            own_event = runtime.next_time().unwrap_or(NEVER);
            if !from_timer {
                return Ok(Some(own_event.min(next_due(&self.clocks))));
            }
            self.countdown = self.countdown.saturating_sub(edges);
            if self.countdown == 0 && self.try_to_park(runtime) {
                return Ok((own_event != NEVER).then_some(own_event));
            }
            if let ([only], true) = (&mut self.clocks[..], is_alone) {
                // The last edge is left to the code above, for its step towards parking.
                let left = Cell::new(self.countdown - 1);
                if !runtime.run_clock(only, &left, sim.advancer(Time::from_fs(own_event)), &must_yield) {
                    break;
                }
                (self.countdown, own_event) = (left.get() + 1, runtime.next_time().unwrap_or(NEVER));
            }
            now = own_event.min(next_edge(&self.clocks));
            is_alone = sim.try_advance(Time::from_fs(now));
            if !is_alone {
                return Ok(Some(match self.parking {
                    Parking::Running if self.lonely_calls >= LONELY_CALLS * self.shyness => {
                        self.look_ahead(runtime, own_event)
                    }
                    Parking::Running => own_event.min(next_due(&self.clocks)),
                    // A round on trial must count all its edges.
                    _ => now,
                }));
            }
        }
        self.start_over(self.patience);
        Err(())
    }

    /// Brings the state to just before `now`, or leaves it at `now`.
    fn catch_up(&mut self, runtime: &Runtime, now: u128) {
        if let Some((last_edge, clocks)) = self.ahead.take()
            && now < last_edge
        {
            runtime.restore(&self.checkpoint);
            (self.clocks, self.reach) = (clocks, self.reach.div_ceil(4));
        }
        if self.parking == Parking::Parked {
            let asleep = Time::from_fs(now.saturating_sub(next_edge(&self.clocks)));
            let skipped = Time::of_tick(asleep.ticks(self.round_hertz).saturating_sub(1), self.round_hertz);
            for clock in &mut self.clocks {
                // The sum is within rounding of the edge that is wanted.
                clock.edge = ClockEdge::after(clock.edge.time() + skipped - Time::from_fs(4), clock.hertz);
            }
            self.start_over(1);
        }
        run_edges(&mut self.clocks, runtime, now, &Cell::new(u64::MAX), &Cell::new(0));
    }

    /// Drops any attempt to park, and sets the pause before the next.
    fn start_over(&mut self, patience: u64) {
        (self.parking, self.patience) = (Parking::Running, patience.min(MAX_GROWTH));
        self.countdown = match self.round_edges {
            edges @ ..=LONGEST_ROUND => self.patience * (self.stride + edges),
            _ => u64::MAX,
        };
    }

    /// Takes the next step towards parking, and says whether it was the last.
    #[cold]
    fn try_to_park(&mut self, runtime: &Runtime) -> bool {
        let restless = runtime.machine.queue.restless.replace(0) != 0;
        self.countdown = self.round_edges;
        match self.parking {
            Parking::Trying(_) if restless || !runtime.is_unchanged(&self.checkpoint) => {
                self.start_over(2 * self.patience);
            }
            // The first round may still have read the past of signals from before it.
            Parking::Trying(0) => self.parking = Parking::Trying(1),
            Parking::Trying(_) | Parking::Parked => self.parking = Parking::Parked,
            Parking::Running => {
                runtime.save_values(&mut self.checkpoint);
                self.parking = Parking::Trying(0);
            }
        }
        self.parking == Parking::Parked
    }

    /// Runs edges before `limit` ahead of their time, and returns the time of the first that it has not run.
    #[cold]
    fn look_ahead(&mut self, runtime: &Runtime, limit: u128) -> u128 {
        let edges = self.countdown.min(self.reach * self.stride);
        let (mut clocks, time, left) = (self.clocks.clone(), Cell::new(next_edge(&self.clocks)), Cell::new(edges));
        let mut finished = false;
        if time.get() < limit && runtime.can_undo() {
            runtime.save_all(&mut self.checkpoint);
            finished = runtime.machine.look_ahead(|| run_edges(&mut clocks, runtime, limit, &left, &time));
            if !finished {
                runtime.restore(&self.checkpoint);
            }
        }
        let done = edges - left.get();
        self.countdown -= done;
        if done < self.stride.min(edges) {
            (self.shyness, self.lonely_calls) = ((2 * self.shyness).min(MAX_GROWTH * self.stride), 0);
        } else {
            self.shyness = 1;
        }
        if !finished {
            // The edges before the one that was cut short are run again then.
            return time.get().min(limit);
        }
        self.reach = (2 * self.reach).min(MAX_GROWTH);
        self.ahead = Some((time.get(), std::mem::replace(&mut self.clocks, clocks)));
        next_edge(&self.clocks).min(limit)
    }
}
