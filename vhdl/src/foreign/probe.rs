//! Lets experiments read, watch and force a design's signals.

use std::rc::Rc;

use faum_kernel::{InnerSignals, Logic, Probe, parse_integer};

use super::Alarm;
use super::leaf::{Element, Leaf, Signals};
use crate::lower::Context;
use crate::native::image::{scalar_image, scalar_value};

pub(super) struct Probes {
    pub signals: Signals,
    pub alarm: Rc<Alarm>,
}

impl InnerSignals for Probes {
    fn paths(&self) -> Vec<String> {
        let mut paths = Vec::new();
        self.signals.visit(&|_| true, &mut |path, leaf| paths.extend((!leaf.is_opaque()).then(|| path.to_owned())));
        paths
    }

    fn probe(&self, path: &str) -> Option<Rc<dyn Probe>> {
        let mut found = None;
        let leads_to_it =
            |signal: &str| path.get(..signal.len()).is_some_and(|start| start.eq_ignore_ascii_case(signal));
        self.signals.visit(&leads_to_it, &mut |candidate, leaf| {
            if candidate.eq_ignore_ascii_case(path) && !leaf.is_opaque() {
                found = Some(leaf);
            }
        });
        Some(Rc::new(LeafProbe { leaf: found?, cx: self.signals.cx.clone(), alarm: self.alarm.clone() }))
    }
}

struct LeafProbe {
    leaf: Leaf,
    cx: Rc<Context>,
    alarm: Rc<Alarm>,
}

impl LeafProbe {
    fn show(&self, bytes: &[u8]) -> String {
        let letters = match self.leaf.element {
            Element::Logic => return bytes.iter().map(|&code| Logic::from_code(code).to_char()).collect(),
            Element::Bit => bytes.iter().map(|bit| b'0' + bit).collect(),
            Element::Character => bytes.to_vec(),
            // SAFETY: the bytes are those of one scalar of this width.
            _ => scalar_image(self.kind(), unsafe { self.leaf.width().load(bytes.as_ptr() as usize) }, false),
        };
        letters.into_iter().map(char::from).collect()
    }

    fn kind(&self) -> &faum_vhdl_front::tree::TypeKind {
        self.cx.design.base_kind(self.leaf.shape.base())
    }

    fn encode(&self, text: &str) -> Option<Vec<u8>> {
        let (size, zero) =
            (self.leaf.addresses.len(), if self.leaf.element == Element::Logic { Logic::Zero as u8 } else { 0 });
        let latin1: Vec<u8> = text.chars().map(|letter| u8::try_from(letter).ok()).collect::<Option<_>>()?;
        match self.leaf.element {
            Element::Logic | Element::Bit => {
                let code = |letter| match Logic::from_char(letter)? {
                    value if zero != 0 => Some(value as u8),
                    value => value.to_bool().map(u8::from),
                };
                let letters: Option<Vec<u8>> = text.chars().map(code).collect();
                letters.filter(|letters| letters.len() == size).or_else(|| {
                    let number = parse_integer(text).ok().filter(|&it| it >= 0 && (size >= 63 || it >> size == 0))?;
                    Some((0..size).rev().map(|bit| zero + (number >> bit.min(63) & 1) as u8).collect())
                })
            }
            Element::Character => Some(latin1).filter(|letters| letters.len() == size),
            element => {
                let number =
                    || parse_integer(text).ok().filter(|_| matches!(element, Element::Integer | Element::Boolean));
                let value =
                    scalar_value(self.kind(), &latin1).or_else(number).filter(|&value| self.leaf.admits(value))?;
                Some(value.to_le_bytes()[..size].to_vec())
            }
        }
    }
}

impl Probe for LeafProbe {
    fn get(&self) -> String {
        self.alarm.step_in();
        self.show(&self.cx.runtime.peek(&self.leaf.addresses))
    }

    fn parse(&self, text: &str) -> Result<String, String> {
        let wrong = || format!("`{text}` is not a value of this signal, which is now {}", self.get());
        self.encode(text).map(|bytes| self.show(&bytes)).ok_or_else(wrong)
    }

    fn flipped(&self, bit: u32) -> Result<String, String> {
        self.alarm.step_in();
        let (mut bytes, bit) = (self.cx.runtime.peek(&self.leaf.addresses), bit as usize);
        let missing = || format!("the signal has no bit {bit}");
        match self.leaf.element {
            Element::Logic | Element::Bit => {
                let element = bytes.iter_mut().nth_back(bit).ok_or_else(missing)?;
                // A metavalue has no opposite.
                *element ^=
                    u8::from(self.leaf.element == Element::Bit || Logic::from_code(*element).to_bool().is_some());
            }
            _ => *bytes.get_mut(bit / 8).ok_or_else(missing)? ^= 1 << (bit % 8),
        }
        self.parse(&self.show(&bytes)).map_err(|_| format!("flipping bit {bit} gives no value of the signal's type"))
    }

    fn force(&self, value: Option<&str>) {
        self.alarm.step_in();
        self.cx.runtime.force(self.leaf.addresses.clone(), true, value.and_then(|text| self.encode(text)).as_deref());
        self.alarm.ring();
    }

    fn disturb(&self, value: &str) {
        self.alarm.step_in();
        if let Some(bytes) = self.encode(value) {
            self.cx.runtime.disturb(self.leaf.addresses.start, &bytes);
            self.alarm.ring();
        }
    }

    fn observe(&self, f: Box<dyn Fn()>) {
        self.alarm.step_in();
        self.cx.runtime.observe(self.leaf.addresses.clone(), self.cx.global.path.clone(), f);
        // The design may be putting off a clock's edge or an input, because nothing has waited for it so far.
        if self.alarm.step_in.get().is_some() || self.cx.runtime.has_delta() {
            self.alarm.ring();
        }
    }
}
