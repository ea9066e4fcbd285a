//! Time, scheduler, signals, buses and the component registry of faum.
