//! Experiment scripts, against C models that stand in for a guest.

use crate::support::{Run, Scratch, repo};

fn run_with(script: &str, more: &[&str]) -> Run {
    // The folder has to outlast the run, whose files are in it.
    thread_local!(static SCRATCH: Scratch = Scratch::new());
    SCRATCH.with(|scratch| run_in(scratch, script, more))
}

fn run_in(scratch: &Scratch, script: &str, more: &[&str]) -> Run {
    scratch.write("test.faum", script).write("parts/double.faum", "let n = n * 2\n");
    // A font in which each character is a different pattern, as desk.c draws it.
    scratch.write(
        "font.bin",
        (0..=255u8).flat_map(|code| [0, code, !code, code, 0x18, 0x18, code, 0]).collect::<Vec<u8>>(),
    );
    scratch.run(&[&[&repo("tests/e2e/models/desk.toml"), "--deterministic", "--script", "test.faum"], more].concat())
}

fn run(script: &str) -> Run {
    run_with(script, &[])
}

#[test]
fn a_match_resumes_the_script_at_its_exact_time() {
    run("expect console \"ready> \"\ncheck now == 5 ms\ntype console \"abc\\n\"\nexpect console /echo (?<word>a.)(.)\\n/\n\
         check word == \"ab\" and match2 == \"c\" and now == 6ms\nwait 1.5 S\nprint \"at \\(now)\"")
    .exits(0)
    .prints("at 1.506 s");
}

#[test]
fn old_output_satisfies_no_later_expect() {
    run("wait 1 s\nexpect console \"ready\" within 0 s\nexpect console \"ready\" within 1 s")
        .exits(1)
        .says("test.faum:3");
    run("wait 1 s\ntype console \"x\"\nexpect console \"ready\" within 1 s").exits(1).says("test.faum:3");
}

#[test]
fn a_failed_step_shows_its_line_the_console_and_the_screen() {
    let junit = Scratch::new();
    let path = junit.path("junit.xml");
    let run = run_with(
        "expect console \"ready\"\n\nexpect console \"<never>\" within 2 s",
        &["--junit", path.to_str().unwrap()],
    );
    let run = run.exits(1).says("test.faum:3: expect console").says("did not show \"<never>\"").says("| ready> ");
    assert_eq!(run.report()["simulated_seconds"], 2.005);
    assert!(run.file("failure-monitor.png").starts_with(b"\x89PNG"));
    let xml = std::fs::read_to_string(path).unwrap();
    assert!(xml.contains("tests=\"2\" failures=\"1\"") && !xml.contains("<never>"), "{xml}");
}

#[test]
fn the_rest_of_a_script_must_hold_when_the_system_ends_the_run() {
    let start = "expect console \"ready> \"\ntype console \"off\\n\"\nwait 10 s\n";
    run(&format!("{start}expect console \"bye\"")).exits(0);
    run(&format!("{start}expect console \"more\"")).exits(1).says("when the run ended");
}

#[test]
fn control_flow_and_expressions() {
    run(r#"
        let n = 1
        repeat 3
            include "parts/double.faum"
        end
        let seen = ""
        for word in "a", "b", "c", "d"
            if word == "b"
                let seen = seen + "B"
            else if word > "c"
                break
            else
                let seen = seen + word
            end
        end
        while n < 100 and not seen contains "x"
            let n = n + 0x10 * (3 - 1)    # 8, 40, 72, 104
        end
        expect console within 1 s
        case "login"
            fail "wrong case"
        case /r(\w+)>/
            print "\(seen) \(hex(n)) \(match1) $HOME \(-n % 5 & 0xff)"
        end
        expect console within 2 * 1 ms
        case "login"
        timeout
            print now
            finish
        end
        fail "not finished"
    "#)
    .exits(0)
    .prints("aBc 0x68 eady $HOME 252\n7 ms");
    run(r#"check "a\xff" contains "\xff" and not "a\xff" contains "\xfe" and 123 contains 2"#).exits(0);
    run("check 1 + 1 == 3, \"sums \\(1 + 1)\"").exits(1).says("check failed at 0 s: sums 2");
}

#[test]
fn bad_scripts_are_refused_at_their_lines() {
    for (script, expected) in [
        ("expcet console \"a\"", "did you mean `expect`?"),
        ("expect consol \"a\"", "did you mean `console`?"),
        ("expect console \"a", "no closing quote"),
        ("expect console /(/", "bad regular expression"),
        ("expect console \"a\" within 10", "needs a unit"),
        ("wait 1,5 s", "comma"),
        ("type console \"\\q\"", "unknown escape"),
        ("print count", "unknown variable"),
        ("press keyboard ctrl+altt", "did you mean `alt`?"),
        ("inject ram bit-flop address=1 bit=1", "did you mean `bit-flip`?"),
        ("inject ram bit-flip adress=1 bit=1", "did you mean `address`?"),
        ("set level = 7", "not a value"),
        ("if true", "no `end`"),
        ("break", "no open block"),
        ("include \"test.faum\"", "nested more than"),
        ("while true\nend", "no time passing"),
        ("font \"/dev/zero\"", "not a regular file"),
        ("cursor \"/dev/zero\"", "not a regular file"),
        ("print 1 / 0", "division by zero"),
    ] {
        run(&format!("# first\n{script}\n")).exits(2).says("test.faum:2:").says(expected);
    }
}

#[test]
fn a_short_script_cannot_ask_for_hours_or_gigabytes() {
    run("while true\nscreenshot monitor \"a.png\"\nend").exits(2).says("no time passing");
    run("let a = \"A\"\nrepeat 24\nlet a = a + a\nend\ntype keyboard a").exits(2).says("at most 65536 characters");
}

#[test]
fn text_and_images_are_found_and_clicked() {
    let first = run(
        "font \"font.bin\"\nexpect monitor /O./\ncheck match == \"OK\"\nclick tablet\nexpect monitor \"Quit\"\nclick mouse right\n\
                     type keyboard \"A\"\npress keyboard ctrl+f1\nscreenshot monitor \"screen.png\"\nexpect monitor \"OK\" within 1 s",
    );
    let first = first
        .exits(1)
        .says("test.faum:10")
        .prints("tablet 1 at 24,20\nmouse 2 at 77,47\n")
        .prints("+e1 +04 -04 -e1 +e0 +3a -3a -e0");

    let mut reader = png::Decoder::new(std::io::Cursor::new(first.file("screen.png"))).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    assert_eq!(reader.next_frame(&mut pixels).unwrap().width, 128);
    let save = |name: &str, pixel: &dyn Fn(usize, &[u8]) -> [u8; 3]| {
        let mut encoder = png::Encoder::new(std::fs::File::create(first.out.join(name)).unwrap(), 32, 8);
        encoder.set_color(png::ColorType::Rgb);
        let cut: Vec<u8> =
            (0..256).flat_map(|at| pixel(at, &pixels[3 * ((43 + at / 32) * 128 + 61 + at % 32)..])).collect();
        encoder.write_header().unwrap().write_image_data(&cut).unwrap();
        first.out.join(name).display().to_string()
    };
    let image = save("button.png", &|at, rgb| if at < 32 { [255, 0, 0] } else { [rgb[0] ^ 3, rgb[1], rgb[2]] });
    let mask = save("mask.png", &|at, _| [if at < 32 { 0 } else { 255 }; 3]);
    let find = |options: &str| run(&format!("expect monitor image \"{image}\" {options} within 50 ms\nclick tablet"));
    find(&format!("mask \"{mask}\" tolerance 3")).exits(0).prints("tablet 1 at 77,47");
    find(&format!("mask \"{mask}\" tolerance 2")).exits(1);
    find("tolerance 3").exits(1);
}

#[test]
fn faults_come_and_go_at_their_times() {
    let script = "write bus memory dword 16 = 0\ninject ram bit-flip address=17 bit=3\nread x = bus memory dword 16\ncheck x == 0x800\n\
                  inject level stuck-at value=true after 1 ms for 1 ms every 3 ms times 2\nwait 10 ms\nmark late\nwait 10 ms\n\
                  inject level flip\nawait level = true within 0 s\nset word = 0xa\nwait 1 ms";
    let run = run_with(
        script,
        &[
            "--trace",
            "level",
            "--trace",
            "word",
            "--inject",
            "word stuck-at value=01XZ at script.late=1 after 2ms for 8.5 ms",
        ],
    );
    let trace = String::from_utf8(run.exits(0).file("trace.log")).unwrap();
    let lines: Vec<&str> = trace.lines().map(str::trim).collect();
    let expected = "1 ms  level = true, 2 ms  level = false, 4 ms  level = true, 5 ms  level = false, 12 ms  word = 01XZ, \
                    20 ms  level = true, 20.5 ms  word = 1010";
    assert_eq!(lines.join(", "), expected);
}

#[test]
fn faum_faults_lists_points_and_signals() {
    let listed = Scratch::new().faum(&["faults", &repo("tests/e2e/models/desk.toml"), "--signals"]);
    listed.exits(0).prints("ram bit-flip").prints("`address`").prints("SIGNAL stuck-at").prints("    level\n");
}
