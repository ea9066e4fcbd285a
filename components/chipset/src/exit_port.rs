//! The port through which a guest ends the run.

use faum_kernel::*;

use crate::wiring::{bus_port, io_base};

struct ExitPort(Component);

impl Target for ExitPort {
    fn read(&mut self, _: Access) -> Result<u64, Abort> {
        Ok(0)
    }

    fn write(&mut self, _: Access, value: u64) -> Result<(), Abort> {
        self.0.statistic("value", value);
        if value == 0 {
            self.0.sim().stop(Outcome::success("exit port"));
        } else {
            self.0.fail("exit port", format!("the guest wrote {value} ({value:#x}) to the exit port"));
        }
        Ok(())
    }
}

pub fn component_type() -> ComponentType {
    let build = |setup: &Setup| {
        let model = setup.model();
        setup.bus("bus").attach(&model).set([Window::new(Space::Io, setup.parameter("base")?, 4)]);
        model.install(ExitPort(setup.component()));
        Ok(())
    };
    ComponentType::new("exit_port", "A write ends the run: well if it is 0, otherwise as a failure.", build)
        .port(bus_port("bus", BusKind::Isa, "Where its port is."))
        .parameter(io_base("0xf4"))
}
