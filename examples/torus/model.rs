//! A 4 by 4 torus with dimension-order wormhole routing, at three levels of detail.
//!
//! A packet is a word of hops for X, one for Y, and 20 words of data. A router counts its dimension's hops down, and
//! drops that word at zero. With no virtual channels, enough `senders` can deadlock the rings; the report says how.

use faum::kernel::{ComponentType, Parameter, ParameterType, Result, Time};
use faum::tokens::arcs::{self, Channel, Network, Process};

const SIDE: usize = 4;
const PLACES: usize = SIDE * SIDE;
const WORDS: i32 = 22;
/// A word's values: its number of hops or its data, and how many words follow it.
const VALUE: usize = 0;
const FOLLOWING: usize = 1;

/// The place that is `x` and `y` hops further.
fn beyond(place: usize, x: usize, y: usize) -> usize {
    (place + x) % SIDE + (place / SIDE + y) % SIDE * SIDE
}

/// Sends packets the longest way there is.
fn send(process: &mut Process<'_, '_>, packets: u32) {
    for _ in 0..packets {
        let start = process.now();
        for index in 0..WORDS {
            let mut word = process.new_token();
            word.start_time = start;
            word.values = [if index < 2 { SIDE as i32 - 1 } else { index }, WORDS - 1 - index, 0];
            process.work();
            process.send(0, word);
        }
    }
}

/// Routes in `rings` dimensions. Its inputs and outputs are those rings, and then the way in or out.
fn route(process: &mut Process<'_, '_>, rings: usize, address_time: Time) {
    loop {
        let (input, mut word) = process.choose(&[0, 1, 2][..=rings]);
        let mut output = input % rings;
        while output < rings && word.values[VALUE] == 0 {
            process.work();
            process.work_for(address_time);
            (output, word) = (output + 1, process.receive(input));
        }
        if output < rings {
            process.work_for(address_time);
            word.values[VALUE] -= 1;
        }
        for following in (0..=word.values[FOLLOWING]).rev() {
            process.work();
            process.send(output, word.clone());
            word = if following > 0 { process.receive(input) } else { break };
        }
    }
}

/// The whole network as one process, which carries one packet at a time.
fn carry(process: &mut Process<'_, '_>, hop_time: Time) {
    loop {
        let (input, x) = process.choose(&std::array::from_fn::<_, PLACES, _>(|place| place));
        let [x, y] = [x, process.receive(input)].map(|word| word.values[VALUE] as usize);
        process.work_for(hop_time * (x + y + 2) as u64);
        for _ in 2..WORDS {
            let word = process.receive(input);
            process.work();
            process.send(beyond(input, x, y), word);
        }
    }
}

fn build(network: &Network<'_>) -> Result<()> {
    let (level, senders): (String, usize) =
        (network.setup().parameter("level")?, network.setup().parameter("senders")?);
    let (packets, address) = (network.setup().parameter("packets")?, network.time("address")?);
    let channels = |name: &str| {
        (0..PLACES).map(|place| network.channel(&format!("{name}{place}"), 0)).collect::<Result<Vec<Channel>>>()
    };
    let (into, out) = (channels("into")?, channels("out")?);
    for place in 0..PLACES {
        let packets = if place < senders { packets } else { 0 };
        network.process(&format!("processor{place}"), "processor", [], [&into[place]], move |it| send(it, packets))?;
        network.recorder(&format!("received{place}"), &out[place])?;
    }
    if level == "network" {
        let hop_time = network.time("router")? + address;
        return network.process("mesh", "router", &into, &out, move |it| carry(it, hop_time));
    }
    let (x, y) = (channels("x")?, channels("y")?);
    for place in 0..PLACES {
        let (east, north) = (&x[beyond(place, 1, 0)], &y[beyond(place, 0, 1)]);
        if level == "element" {
            let (inputs, outputs) = ([&x[place], &y[place], &into[place]], [east, north, &out[place]]);
            network.process(&format!("element{place}"), "router", inputs, outputs, move |it| route(it, 2, address))?;
        } else {
            let turn = &network.channel(&format!("turn{place}"), 0)?;
            network.process(
                &format!("x_router{place}"),
                "router",
                [&x[place], &into[place]],
                [east, turn],
                move |it| route(it, 1, address),
            )?;
            network.process(
                &format!("y_router{place}"),
                "router",
                [&y[place], turn],
                [north, &out[place]],
                move |it| route(it, 1, address),
            )?;
        }
    }
    Ok(())
}

pub fn torus() -> ComponentType {
    let levels = ParameterType::choice(&["network", "element", "router"]);
    let parameters = vec![
        Parameter::new("level", levels, "What one process stands for.").default("router"),
        Parameter::new("senders", ParameterType::Integer, "How many processors send.").default("1"),
        Parameter::new("packets", ParameterType::Integer, "How many packets each sends.").default("1"),
    ];
    arcs::model("torus", "A 4 by 4 wormhole torus.", parameters, build)
}
