//! A port that is wired to some bits of a vector. It has a signal of its own, which is copied to or from them.

use std::ops::Range;

use faum_kernel::{Diagnostic, Direction, Logic, LogicVector, Net, Port, SignalType};

use crate::bits::Bits;

type SetElements = Box<dyn Fn(&[Logic])>;

/// Checks that a port can be wired to these bits of a signal of this type, and returns their places from the left.
pub fn check(port: &Port, name: &str, signal_type: &SignalType, bits: Bits) -> Result<Range<usize>, Diagnostic> {
    let &SignalType::LogicVector(width) = signal_type else {
        return Err(Diagnostic::error(format!("`{name}` is {signal_type}, which has no bits")));
    };
    let ((left, right), found) = (bits.ends(), bits.signal_type());
    if left >= width || right > left {
        return Err(Diagnostic::error(format!("`{name}{bits}` is not a part of `{name}[{}:0]`", width - 1)));
    }
    if !port.accepts(&found) {
        let Port { name: port, signal_type: wanted, .. } = port;
        return Err(Diagnostic::error(format!(
            "type mismatch: port `{port}` is {wanted}, but `{name}{bits}` is {found}"
        )));
    }
    // Copying both ways would make each side hold the other at its last value.
    if port.direction == Direction::InOut {
        let error = Diagnostic::error(format!("the in-out port `{}` cannot take a part of a vector", port.name));
        return Err(error.hint("give it a whole signal, or declare it as an input or an output"));
    }
    Ok((width - 1 - left) as usize..(width - right) as usize)
}

/// Keeps a port's `own` signal equal to the elements `places` of `vector`, or for an output drives them with it.
pub fn connect(own: &Net, direction: Direction, vector: &Net, places: Range<usize>) {
    let Net::LogicVector(vector) = vector else { return };
    if direction == Direction::In {
        let set: SetElements = match own {
            Net::Logic(own) => {
                let driver = own.driver();
                Box::new(move |elements| driver.set(elements[0]))
            }
            Net::LogicVector(own) => {
                let driver = own.driver();
                Box::new(move |elements| driver.set(elements.into()))
            }
            _ => return,
        };
        set(&vector.get()[places.clone()]);
        return vector.observe(move |value| set(&value[places.clone()]));
    }
    let (driver, undriven) = (vector.driver(), LogicVector::filled(vector.get().len(), Logic::HighImpedance));
    let drive = move |elements: &[Logic]| {
        let mut value = undriven.clone();
        value[places.clone()].copy_from_slice(elements);
        driver.set(value);
    };
    match own {
        Net::Logic(own) => own.observe(move |&element| drive(&[element])),
        Net::LogicVector(own) => own.observe(move |elements| drive(elements)),
        _ => {}
    }
}
