//! Which signal, or which bits of one, each net of a sheet is.

use std::collections::{BTreeMap, HashSet};

use faum_kernel::{Diagnostic, SignalType, Span};

use super::file::find;
use super::netlist::{Net, Part};
use crate::bits::Bits;

type Result<T> = std::result::Result<T, Diagnostic>;

#[derive(Clone)]
pub struct Signal {
    pub name: String,
    /// If the net is only a part of it. As in a system file, bit 0 is the rightmost.
    pub bits: Option<Bits>,
    pub span: Span,
}

pub struct Signals {
    /// For each net; `None` for a pin that is left open.
    pub of_nets: Vec<Option<Signal>>,
    /// The vectors of which the sheet has only parts.
    pub implied: Vec<(Signal, SignalType)>,
}

/// One of a net's names. Those that are the same up to their brackets belong to one vector.
struct Member<'a> {
    net: usize,
    bits: Option<Bits>,
    span: &'a Span,
}

fn error(span: &Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(message).at(span.clone())
}

/// `data[7:0]` is the signal `data`, `data[3]` alone is `data_3`, and `+5V` is `_5V`.
fn signal_name(net: &str) -> String {
    let name = net.split_once('[').filter(|(_, range)| range.contains(':')).map_or(net, |(name, _)| name);
    name.trim_end().trim_end_matches(']').replace(|c: char| !c.is_alphanumeric() && c != '-', "_")
}

fn ports<'a>(net: &'a Net, parts: &'a [Part]) -> impl Iterator<Item = &'a Part> {
    net.pins.iter().map(|pin| &parts[pin.part]).filter(|part| part.direction().is_some())
}

/// A net is named after its port, or else its first name, or else its first pin.
fn whole(net: &Net, parts: &[Part]) -> Result<Option<Signal>> {
    let is_declared = ["signal_type", "drive"].iter().any(|name| find(&net.attributes, name).is_some());
    let (name, span) = match (&ports(net, parts).collect::<Vec<_>>()[..], net.names.first(), &net.pins[..]) {
        ([_, second, ..], ..) => return Err(error(&second.span, "this port is wired to another port")),
        ([port], ..) => (Bits::without_range(&port.name).to_owned(), &port.span),
        ([], Some(name), _) => (signal_name(&name.value), &name.span),
        ([], None, [pin, others @ ..]) if is_declared || !others.is_empty() => {
            (signal_name(&format!("{}_{}", parts[pin.part].name, pin.label())), &parts[pin.part].span)
        }
        ([], None, _) => return Ok(None),
    };
    Ok(Some(Signal { name, bits: None, span: span.clone() }))
}

impl Signals {
    pub fn of(nets: &[Net], parts: &[Part]) -> Result<Signals> {
        let of_nets = nets.iter().map(|net| whole(net, parts)).collect::<Result<_>>()?;
        let (mut signals, mut families) = (Signals { of_nets, implied: Vec::new() }, BTreeMap::<_, Vec<_>>::new());
        for (index, net) in nets.iter().enumerate() {
            let names = net.names.iter().map(|name| (&name.value, &name.span));
            for (text, span) in names.chain(ports(net, parts).map(|port| (&port.name, &port.span))) {
                let (name, bits) = Bits::split(text).map_or((text.as_str(), None), |(name, bits)| (name, Some(bits)));
                families.entry(name).or_default().push(Member { net: index, bits, span });
            }
        }
        families.iter().try_for_each(|(name, members)| signals.divide(name, members))?;
        let mut taken = HashSet::new();
        let all = signals.of_nets.iter().flatten().chain(signals.implied.iter().map(|(signal, _)| signal));
        match all.filter(|signal| signal.bits.is_none()).find(|signal| !taken.insert(&signal.name)) {
            Some(Signal { name, span, .. }) => {
                Err(error(span, format!("two nets that are not connected would both be the signal `{name}`")))
            }
            None => Ok(signals),
        }
    }

    /// Makes the nets of one family parts of a vector. Single bits with no bus among them stay signals of their own.
    fn divide(&mut self, name: &str, members: &[Member<'_>]) -> Result<()> {
        let is_bit = |member: &Member<'_>| matches!(member.bits, Some(Bits::One(_)));
        if members.iter().all(is_bit) || members.iter().all(|member| member.net == members[0].net) {
            return Ok(());
        }
        let ends = || members.iter().filter_map(|member| Some(member.bits?.ends()));
        let Some(widest) = ends().max_by_key(|(left, right)| left.abs_diff(*right)) else { return Ok(()) };
        let (low, high) = ends().fold((u32::MAX, 0), |(low, high), (a, b)| (low.min(a).min(b), high.max(a).max(b)));
        let ascends = widest.0 < widest.1;
        let all = if ascends { Bits::Range { left: low, right: high } } else { Bits::Range { left: high, right: low } };
        let plain = members.iter().find(|member| member.bits.is_none()).map(|member| member.net);
        let is_all = |member: &&Member<'_>| member.bits == Some(all) && plain.is_none_or(|net| net == member.net);
        let numbered = members.iter().find(is_all).map(|member| member.net);
        let vector = match numbered.or(plain).and_then(|net| self.of_nets[net].clone()) {
            Some(vector) => vector,
            None => {
                let vector = Signal { name: signal_name(name), bits: None, span: members[0].span.clone() };
                self.implied.push((vector.clone(), all.signal_type()));
                vector
            }
        };
        // A vector whose name has no numbers counts down to 0.
        let right = if plain.is_some() && numbered.is_none() { 0 } else { all.ends().1 };
        for &Member { net, bits, span } in members.iter().filter(|member| Some(member.net) != numbered.or(plain)) {
            let (Some(bits), Some(signal)) = (bits, &mut self.of_nets[net]) else { continue };
            let bits = bits.map(|number| number.abs_diff(right));
            if bits.ends().0 < bits.ends().1 {
                return Err(error(span, format!("this range runs the other way than that of `{name}`")));
            }
            if vector.bits.is_some() || signal.bits.is_some_and(|it| it != bits || signal.name != vector.name) {
                return Err(error(span, "a net can be a part of one vector, in one place"));
            }
            *signal = Signal { name: vector.name.clone(), bits: Some(bits), span: span.clone() };
        }
        Ok(())
    }
}
