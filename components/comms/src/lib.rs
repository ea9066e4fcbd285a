//! Serial and Ethernet devices for faum.
