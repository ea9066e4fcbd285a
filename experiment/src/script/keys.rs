//! The keys of a US keyboard as USB HID usages (HID Usage Tables, chapter 10).

use faum_kernel::Diagnostic;

const SHIFT: u8 = 0xe1;
const FIRST_PRINTING: u8 = 4;
/// What the keys from usage 4 on type, alone and with Shift. Usage 0x32 is not on a US keyboard.
const PLAIN: &[u8] = b"abcdefghijklmnopqrstuvwxyz1234567890\n\x1b\x08\t -=[]\\\\;'`,./";
const SHIFTED: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ!@#$%^&*()\n\x1b\x08\t _+{}||:\"~<>?";

/// Runs of named keys, each with the usage of its first.
const NAMED: [(u8, &str); 3] = [
    (0x28, "enter esc backspace tab space minus equal"),
    (
        0x39,
        "capslock f1 f2 f3 f4 f5 f6 f7 f8 f9 f10 f11 f12 print scrolllock pause insert home pageup delete end pagedown right left down up numlock",
    ),
    (0xe0, "ctrl shift alt meta rightctrl rightshift altgr rightmeta"),
];
const ALIASES: [(&str, u8); 5] = [("return", 0x28), ("escape", 0x29), ("sysrq", 0x46), ("del", 0x4c), ("menu", 0x65)];

/// The chord that types an ASCII character.
pub fn by_character(byte: u8) -> Option<Vec<u8>> {
    let byte = if byte == b'\r' { b'\n' } else { byte };
    let usage = |row: &[u8]| row.iter().position(|&key| key == byte).map(|index| FIRST_PRINTING + index as u8);
    let control = || (1..=26).contains(&byte).then(|| vec![0xe0, FIRST_PRINTING + byte - 1]);
    usage(PLAIN).map(|usage| vec![usage]).or_else(|| usage(SHIFTED).map(|usage| vec![SHIFT, usage])).or_else(control)
}

pub fn by_name(name: &str) -> Result<u8, Diagnostic> {
    let name = name.to_lowercase();
    if let [byte] = name.as_bytes()
        && let Some(&[usage]) = by_character(*byte).as_deref()
    {
        return Ok(usage);
    }
    let named = || NAMED.iter().flat_map(|&(first, names)| names.split(' ').zip(first..)).chain(ALIASES);
    let found = named().find(|key| key.0 == name).map(|key| key.1);
    found.ok_or_else(|| Diagnostic::error(format!("unknown key `{name}`")).suggest(&name, named().map(|key| key.0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usages_are_those_of_the_hid_tables() {
        let named = ["a", "0", "enter", "/", "F12", "delete", "up", "alt"].map(|name| by_name(name).unwrap());
        assert_eq!(named, [0x04, 0x27, 0x28, 0x38, 0x45, 0x4c, 0x52, 0xe2]);
        assert_eq!(by_character(b':'), Some(vec![0xe1, 0x33]));
        assert_eq!(by_character(3), Some(vec![0xe0, 0x06]));
        assert!((b' '..=b'~').all(|byte| by_character(byte).is_some()));
    }
}
