//! Component types of your own.

mod latch;

pub fn register(registry: &mut faum::kernel::Registry) {
    registry.add(latch::component());
}
