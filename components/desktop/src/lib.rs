//! Graphics, monitor, keyboard, mouse and USB devices for faum.
