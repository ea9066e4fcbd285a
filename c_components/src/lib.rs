//! Loads C libraries as faum components.
