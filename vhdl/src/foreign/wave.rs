//! Puts a design's signals into the waveform.

use faum_kernel::{Wave, WaveType, WaveValue};
use rustc_hash::FxHashMap;

use super::leaf::{Element, Leaf, Signals};
use crate::native::image::scalar_image;

fn wave_type(leaf: &Leaf) -> Option<WaveType> {
    Some(match leaf.element {
        Element::Logic | Element::Bit if !leaf.shape.is_scalar() => {
            let bounds = leaf.shape.dimension().bounds;
            let [left, right] =
                [bounds.left, bounds.right].map(|bound| bound.known().and_then(|it| it.try_into().ok()));
            left.zip(right)
                .map_or(WaveType::Logic(leaf.addresses.len() as u32), |(left, right)| WaveType::Vector { left, right })
        }
        Element::Logic | Element::Bit | Element::Boolean => WaveType::Logic(1),
        Element::Character | Element::Enumeration => WaveType::Text,
        Element::Integer => WaveType::Integer,
        Element::Real => WaveType::Real,
        Element::Opaque(_) => return None,
    })
}

pub(super) fn record(signals: &Signals, wave: &Wave) {
    let (cx, mut recorded) = (&signals.cx, FxHashMap::default());
    signals.visit(&|_| true, &mut |path, leaf| {
        let (Some(wave_type), key) = (wave_type(&leaf), (leaf.addresses.clone(), leaf.element)) else { return };
        if let Some(&id) = recorded.get(&key) {
            return wave.alias(path, wave_type, id);
        }
        let Some(id) = wave.declare(path, wave_type) else { return };
        let (addresses, wave, design) = (leaf.addresses.clone(), wave.clone(), cx.design.clone());
        recorded.insert(key, id);
        let observer = move || match leaf.element {
            Element::Character => wave.change(id, WaveValue::Text(leaf.bytes())),
            Element::Enumeration => {
                wave.change(
                    id,
                    WaveValue::Text(&scalar_image(design.base_kind(leaf.shape.base()), leaf.scalar(), true)),
                );
            }
            Element::Integer => wave.change(id, WaveValue::Integer(leaf.scalar())),
            Element::Real => wave.change(id, WaveValue::Real(f64::from_bits(leaf.scalar() as u64))),
            _ => wave.change(id, WaveValue::Logic(&leaf.logic())),
        };
        cx.runtime.observe(addresses, cx.global.path.clone(), Box::new(observer));
    });
}
