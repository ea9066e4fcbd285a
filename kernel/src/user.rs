//! What a user, real or scripted, can see and operate. A component offers these with
//! [`Setup::provide`](crate::Setup::provide). They are called from a timer or a process, where the provider is not busy.

use std::path::Path;

use crate::diagnostic::Result;

/// A callback for the bytes that a terminal shows.
pub type TerminalWatcher = Box<dyn Fn(&[u8])>;

/// A text terminal.
pub trait Terminal {
    /// Queues bytes to be sent at the pace of the line.
    fn type_bytes(&self, bytes: &[u8]);
    /// Calls `watcher` with all further output, at the time it arrives.
    fn watch(&self, watcher: TerminalWatcher);
}

/// A picture, row by row from the top, with each pixel as `0x00RRGGBB`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    pub width: u32,
    pub height: u32,
    pub pixels: Vec<u32>,
}

/// A bitmap font of 8 pixels' width.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Font {
    /// Each character with its rows from the top, the leftmost pixel in bit 7. All have the same height.
    pub glyphs: Vec<(char, Vec<u8>)>,
}

/// A monitor. Looking at it changes nothing in the simulated system.
pub trait Screen {
    fn frame(&self) -> Frame;
    /// The characters on the screen, with `\n` after each row, if it is in a text mode.
    fn text(&self) -> Option<String>;
    /// The font of the present or the last text mode, with which programs in graphics modes mostly write too.
    fn font(&self) -> Option<Font> {
        None
    }
}

pub trait Keyboard {
    /// Presses or releases a key, named by its USB HID usage on the keyboard page (4 is A, 0xe0 the left Ctrl).
    fn key(&self, usage: u8, pressed: bool);
}

/// A mouse or a tablet.
pub trait Pointer {
    /// Whether it reports positions, as a tablet does, and not movements.
    fn is_absolute(&self) -> bool;
    /// Moves by this many counts, right and down; or if absolute, to this place from 0 to 32767.
    fn motion(&self, x: i32, y: i32);
    /// Sets the buttons: bit 0 is the left, 1 the right and 2 the middle one.
    fn buttons(&self, pressed: u8);
}

/// A drive with removable media.
pub trait Drive {
    /// Ejects the medium, and inserts this image if one is given.
    fn change_medium(&self, image: Option<&Path>) -> Result<()>;
}
