//! The faults that every kind of drive can have.

use std::ops::Range;

use faum_kernel::{ComponentType, FaultPoint, Model, Parameter, ParameterType, Parameters, Result, Setup};

/// A drive's present faults. They stay when its medium is changed.
#[derive(Default)]
pub struct Defects {
    pub failed: bool,
    bad: Vec<Range<u64>>,
    /// Sectors, and the bit that is wrong in each.
    corrupt: Vec<(Range<u64>, usize)>,
}

fn sectors(parameters: &Parameters) -> Result<Range<u64>> {
    let first: u64 = parameters.get("sector")?;
    Ok(first..first + parameters.get::<u64>("count")?)
}

fn set_member<T: PartialEq>(set: &mut Vec<T>, member: T, present: bool) {
    set.retain(|other| *other != member);
    set.extend(present.then_some(member));
}

impl Defects {
    /// Adds the fault points to the type of a drive whose sectors have `sector_size` bytes.
    pub fn declare(drive: ComponentType, sector_size: usize) -> ComponentType {
        let integer = |name: &str, doc: &str| Parameter::new(name, ParameterType::Integer, doc);
        let on_sectors = |name: &str, doc: &str| {
            FaultPoint::new(name, doc)
                .parameter(integer("sector", "The first one.").range(0, 1 << 48))
                .parameter(integer("count", "How many.").default("1").range(1, 1 << 48))
        };
        let bit = integer("bit", "Its number in each sector.").default("0").range(0, 8 * sector_size as i64 - 1);
        drive
            .fault(FaultPoint::new("failure", "Every command ends with an error."))
            .fault(on_sectors("bad-sectors", "Reading or writing these sectors ends with an error."))
            .fault(on_sectors("corruption", "These sectors are read with one bit wrong, and no error.").parameter(bit))
    }

    /// Implements the fault points for a drive's model.
    pub fn connect<T: 'static>(setup: &Setup, model: &Model<T>, defects: fn(&mut T) -> &mut Defects) {
        setup.on_fault("failure", model, move |drive, _, active| {
            defects(drive).failed = active;
            Ok(())
        });
        setup.on_fault("bad-sectors", model, move |drive, parameters, active| {
            set_member(&mut defects(drive).bad, sectors(parameters)?, active);
            Ok(())
        });
        setup.on_fault("corruption", model, move |drive, parameters, active| {
            set_member(&mut defects(drive).corrupt, (sectors(parameters)?, parameters.get("bit")?), active);
            Ok(())
        });
    }

    /// The first of these sectors that cannot be read or written.
    pub fn first_bad(&self, sectors: Range<u64>) -> Option<u64> {
        let hits = self.bad.iter().filter(|bad| bad.start < sectors.end && sectors.start < bad.end);
        hits.map(|bad| bad.start.max(sectors.start)).chain(self.failed.then_some(sectors.start)).min()
    }

    /// Spoils sectors that have been read, from number `first` on.
    pub fn corrupt(&self, first: u64, sector_size: usize, bytes: &mut [u8]) {
        for (sectors, bit) in &self.corrupt {
            let numbered = (first..).zip(bytes.chunks_mut(sector_size));
            numbered
                .filter(|(number, _)| sectors.contains(number))
                .for_each(|(_, sector)| sector[bit / 8] ^= 1 << (bit % 8));
        }
    }
}
