//! Components: their types, how instances are built, and what an instance can ask of the simulation.

mod declaration;
mod instance;
mod instantiate;
mod overrides;
mod parameter;
mod registry;
mod setup;
mod world;

pub use declaration::{Direction, FaultPoint, Port};
pub use instance::Component;
pub use overrides::Override;
pub use parameter::{FromParameter, Parameter, ParameterType, ParameterValue, Parameters};
pub use registry::{ComponentType, Registry};
pub use setup::{Counter, Setup};
pub(crate) use world::World;
pub use world::{Config, Engine, Fault};
