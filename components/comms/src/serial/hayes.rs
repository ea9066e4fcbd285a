//! The syntax of AT command lines (ITU-T V.250, section 5).

#[derive(Debug, PartialEq)]
pub enum Command {
    /// A letter and its number, which is 0 if left out.
    Basic(u8, u8),
    /// The same after `&`.
    Ampersand(u8, u8),
    /// `D`, with the digits of the rest of the line.
    Dial(Vec<u8>),
    SetRegister(u8, u8),
    ShowRegister(u8),
}

/// Parses what follows the `AT`. `None` if it is malformed.
pub fn parse(line: &[u8]) -> Option<Vec<Command>> {
    let line: Vec<u8> = line.iter().filter(|byte| byte.is_ascii_graphic()).map(u8::to_ascii_uppercase).collect();
    let (mut rest, mut commands) = (&line[..], Vec::new());
    while let Some(&letter) = rest.split_off_first() {
        commands.push(match letter {
            b'D' => Command::Dial(std::mem::take(&mut rest).iter().copied().filter(u8::is_ascii_digit).collect()),
            b'&' => Command::Ampersand(*rest.split_off_first()?, number(&mut rest)?),
            b'S' => match (number(&mut rest)?, rest.split_off_first()?) {
                (register, b'=') => Command::SetRegister(register, number(&mut rest)?),
                (register, b'?') => Command::ShowRegister(register),
                _ => return None,
            },
            b'A'..=b'Z' => Command::Basic(letter, number(&mut rest)?),
            _ => return None,
        });
    }
    Some(commands)
}

fn number(rest: &mut &[u8]) -> Option<u8> {
    let digits = rest.split_off(..rest.iter().take_while(|byte| byte.is_ascii_digit()).count())?;
    digits.iter().try_fold(0u8, |number, digit| number.checked_mul(10)?.checked_add(digit - b'0'))
}
