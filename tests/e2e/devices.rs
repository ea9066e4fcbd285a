//! Real drivers and firmware on the network, serial, screen and input devices.

use std::io::Cursor;

use crate::support::{Run, Scratch, prepare_guests, repo};

fn example(scratch: &Scratch, name: &str) -> Run {
    prepare_guests();
    scratch.run(&[&repo(&format!("systems/{name}/system.toml")), "--deterministic"]).exits(0)
}

fn samples(run: &Run, file: &str) -> Vec<i16> {
    hound::WavReader::new(Cursor::new(run.file(file))).unwrap().into_samples().map(Result::unwrap).collect()
}

/// The pitch of a steady tone at 48 kHz.
fn hertz(samples: &[i16]) -> f64 {
    let rises: Vec<usize> = (1..samples.len()).filter(|&at| samples[at - 1] <= 0 && samples[at] > 0).collect();
    48_000.0 * (rises.len() - 1) as f64 / (rises[rises.len() - 1] - rises[0]) as f64
}

fn from_first_sound(samples: &[i16]) -> &[i16] {
    &samples[samples.iter().position(|&sample| sample != 0).unwrap()..]
}

#[test]
fn linux_copies_a_file_between_the_two_network_cards() {
    let scratch = Scratch::new();
    let capture = example(&scratch, "network").file("capture.pcap");
    let (mut records, mut carried) = (&capture[24..], 0);
    while let Some((header, rest)) = records.split_first_chunk::<16>() {
        let length = u32::from_le_bytes(header[8..12].try_into().unwrap()) as usize;
        assert!((60..=1514).contains(&length));
        (records, carried) = (&rest[length..], carried + length);
    }
    assert!(records.is_empty() && carried > 1_000_000);
}

#[test]
fn linux_dials_linux() {
    example(&Scratch::new(), "modems").prints("CONNECT 33600").prints("this is right");
}

#[test]
fn linux_drives_the_screen_the_keyboards_the_pointers_and_the_speaker() {
    let scratch = Scratch::new();
    let bell = samples(&example(&scratch, "desktop"), "speaker.wav");
    assert!((hertz(&from_first_sound(&bell)[..4800]) - 750.0).abs() < 2.0);
}

#[test]
fn a_linux_program_plays_the_tune_on_the_vhdl_card() {
    let scratch = Scratch::new();
    let sound = samples(&example(&scratch, "linux-sound"), "sound.wav");
    for (index, pitch) in [261.63, 293.66, 329.63, 349.23, 392.0, 440.0, 493.88, 523.25].into_iter().enumerate() {
        let heard = hertz(&from_first_sound(&sound)[12_000 * index..][2000..10_000]);
        assert!((heard / pitch - 1.0).abs() < 0.01, "note {index} has {heard} Hz");
    }
}

type Point = (u32, u32);

/// For each mode of the guest, its size and one of its pixels, with the colour that the mode's definition gives it.
const VIDEO_MODES: [(Point, Point, u32); 16] = [
    ((720, 400), (0, 6), 0xaaaaaa),
    ((720, 400), (0, 6), 0xaaaaaa),
    ((640, 400), (4, 80), 0xff55ff),
    ((640, 400), (1, 80), 0xffffff),
    ((640, 400), (12, 80), 0xaa5500),
    ((640, 400), (9, 80), 0x5555ff),
    ((640, 350), (14, 40), 0xffff55),
    ((640, 480), (1, 40), 0xffffff),
    ((640, 480), (12, 40), 0xff5555),
    ((640, 400), (80, 80), 0xff0000),
    ((640, 480), (256 + 40, 102), 0xff0000),
    ((800, 600), (0, 6), 0xffffff),
    ((640, 480), (128 + 16, 51), 0x424a00),
    ((640, 480), (128 + 16, 51), 0x212400),
    ((640, 480), (86, 34), 0x040302),
    ((800, 600), (385, 20), 0x060504),
];

#[test]
fn the_video_bios_draws_in_every_kind_of_mode() {
    let scratch = Scratch::new();
    let assembled = scratch.command("nasm", &["-o", "modes.img", &repo("tests/guests/video_modes.asm")]).output();
    Run::new(assembled.expect("install the package nasm"), scratch.path("")).exits(0);
    let step = |index| format!("expect console \"!\"\nscreenshot monitor \"{index}.png\"\npress keyboard a\n");
    scratch.write("modes.faum", (0..VIDEO_MODES.len()).map(step).collect::<String>());
    let options = ["--deterministic", "--set", "pc.floppy=modes.img", "--script", "modes.faum"];
    let run = scratch.run(&[&[&*repo("systems/pc/system.toml")], &options[..]].concat()).exits(0);
    for (index, (size, (x, y), colour)) in VIDEO_MODES.into_iter().enumerate() {
        let mut picture = png::Decoder::new(Cursor::new(run.file(&format!("{index}.png")))).read_info().unwrap();
        let mut bytes = vec![0; picture.output_buffer_size().unwrap()];
        let frame = picture.next_frame(&mut bytes).unwrap();
        let pixel = &bytes[3 * (y * frame.width + x) as usize..][..3];
        assert_eq!(((frame.width, frame.height), pixel), (size, &colour.to_be_bytes()[1..]), "picture {index}");
    }
}

#[test]
fn two_cards_in_one_slot_are_refused_whatever_they_are_written_in() {
    let scratch = Scratch::new();
    let vhdl = format!(
        r#"board = "{}", ports = {{ pci = "pci", note = "note", volume = "volume" }}"#,
        repo("systems/soundcard/vhdl_card.toml")
    );
    let plain = |kind: &str| format!(r#"type = "{kind}", ports.pci = "pci""#);
    let check = |first: &str, second: &str, slot: u8| {
        let signals = "[signals]\npci = 'pci_bus'\nother = 'pci_bus'\n\
                       note = 'std_logic_vector(8)'\nvolume = 'std_logic_vector(8)'";
        let cards = format!("a = {{ slot = 7, {first} }}\nb = {{ slot = {slot}, {second} }}");
        scratch.write("two.toml", format!("[components]\n{cards}\n{signals}\n"));
        scratch.run(&["two.toml", "--check"])
    };
    // The USB controller is function 2, which software would not look for beside any of the others.
    let cards = [plain("eepro100"), plain("ne2000"), vhdl, plain("uhci")];
    for (index, first) in cards.iter().enumerate() {
        for second in &cards {
            check(first, second, 7).exits(2).says("are both in slot 7 of `pci`");
        }
        check(first, &cards[(index + 1) % cards.len()], 8).exits(0);
    }
    check(&cards[0], &cards[1], 7).says("`b` and `a`").says("two.toml:3:");
    check(&cards[0], &cards[0].replace("\"pci\"", "\"other\""), 7).exits(0);
}

#[test]
fn a_pc_can_switch_off_and_on_while_another_runs() {
    let scratch = Scratch::new();
    let pc = |name: &str| {
        format!(
            "{name} = {{ type = 'pc', kernel = 'off.c', off_ends_run = false, ports.com1 = '{name}_line' }}\n\
             {name}_console = {{ type = 'terminal', ports.serial = '{name}_line' }}\n"
        )
    };
    scratch.write("two.toml", format!("[components]\n{}{}", pc("a"), pc("b")));
    scratch.write(
        "off.c",
        r#"static void out(short port, char byte) { __asm__ volatile("outb %0, %1" : : "a"(byte), "d"(port)); }
           int main(void) { out(0x3f8, 'x'); out(0x605, 0x20); out(0x3f8, '!'); return 1; }"#,
    );
    let run = |more: &[&str]| scratch.run(&[&["two.toml", "--deterministic"], more].concat()).exits(0);
    let both = run(&[]);
    assert_eq!((&*both.stdout, both.report()["outcome"].as_str()), ("xx", Some("no events left")));
    scratch.write("again.faum", "wait 1 s\npress a.reset\nwait 1 s\nprint \"\"\npress b.power\nwait 1 s\n");
    assert_eq!(run(&["--script=again.faum"]).stdout, "xx\nx");
    assert_eq!(run(&["--set=a.off_ends_run=true"]).report()["outcome"], "power off");
}
