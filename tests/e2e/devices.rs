//! The screen, input, network and serial devices under real guests.
