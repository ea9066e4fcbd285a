//! Terminals on the host's standard input, a pty and a socket.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::ptr::{null, null_mut};
use std::thread::sleep;
use std::time::Duration;

use crate::support::{Run, Scratch, program, repo};

/// What is typed on one shows on the other.
const PAIR: &str = r#"
[components.console]
type = "terminal"
ports.serial = "line"

[components.other]
type = "terminal"
host = "none"
log = "other.log"
ports.serial = "line"
"#;

/// Clears the FIFO, and then echoes slowly up to a full stop.
const ECHO: &str = r#"
static unsigned char in(short port) { unsigned char v; __asm__ volatile("inb %1,%0" : "=a"(v) : "d"(port)); return v; }
static void out(short port, unsigned char v) { __asm__ volatile("outb %0,%1" : : "a"(v), "d"(port)); }
int main(void) {
    while (!(in(0x3fd) & 1)) {}
    out(0x3fa, 7);
    for (unsigned char c = 0; c != '.'; out(0x3f8, c = in(0x3f8)))
        for (int polls = 0; !(in(0x3fd) & 1) || polls < 200; polls++) {}
    return 0;
}
"#;

fn piped(mut command: Command) -> Child {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn next_bytes<const N: usize>(mut source: impl Read) -> [u8; N] {
    let mut bytes = [0; N];
    source.read_exact(&mut bytes).unwrap();
    bytes
}

fn talks_both_ways<C: Read + Write>(host: &str, connect: fn(&str) -> C) {
    let (scratch, setting) = (Scratch::new(), format!("other.host={host}"));
    scratch.write("pair.toml", PAIR);
    scratch.run(&["pair.toml", "--set", &setting, "--deterministic"]).exits(2).says("would not repeat");
    let mut child = piped(scratch.faum_run(&["pair.toml", "--set", &setting, "--stop-time", "60s"]).0);
    child.stdin.as_mut().unwrap().write_all(b"early\r\n").unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut client = connect(&lines.find_map(|line| Some(line.strip_prefix("other is on ")?.to_owned())).unwrap());
    assert_eq!(&next_bytes(&mut client), b"early\r\n");
    client.write_all(b"\x03\xff\n").unwrap();
    assert_eq!(&next_bytes(child.stdout.as_mut().unwrap()), b"\x03\xff\n");
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn a_socket_talks_both_ways() {
    talks_both_ways("socket", |address| TcpStream::connect(address).unwrap());
}

#[test]
fn a_pty_talks_both_ways() {
    talks_both_ways("pty", |path| {
        File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(path).unwrap()
    });
}

#[test]
fn a_slow_guest_gets_all_of_standard_input_unless_deterministic() {
    let (scratch, system) = (Scratch::new(), repo("systems/pc/system.toml"));
    scratch.write("echo.c", ECHO);
    let text = "the quick brown fox ".repeat(10) + ".";
    scratch.write("typed", &text);
    for (mode, shown) in [(&["--stop-time", "60s"][..], &*text), (&["--stop-time", "20ms", "--deterministic"], "")] {
        let (mut command, out) = scratch.faum_run(&[&[&system, "--set", "pc.kernel=echo.c"], mode].concat());
        command.stdin(File::open(scratch.path("typed")).unwrap());
        assert_eq!(Run::new(command.output().unwrap(), out).exits(0).stdout, shown);
    }
}

/// Starts a program with a new controlling terminal as its standard input, and returns that terminal's master side.
fn on_a_tty(mut command: Command) -> (Child, File) {
    let (mut master, mut slave) = (0, 0);
    // SAFETY: `openpty` gives two new descriptors, and the child makes only calls that are allowed after `fork`.
    unsafe {
        assert_eq!(libc::openpty(&mut master, &mut slave, null_mut(), null(), null()), 0);
        command.stdin(File::from_raw_fd(slave)).stdout(Stdio::piped()).stderr(Stdio::piped()).pre_exec(|| {
            libc::setsid();
            libc::ioctl(0, libc::TIOCSCTTY, 0);
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        });
        (command.spawn().unwrap(), File::from_raw_fd(master))
    }
}

fn echoes(tty: &File) -> bool {
    // SAFETY: `termios` is plain integers, and the descriptor is open.
    unsafe {
        let mut settings: libc::termios = std::mem::zeroed();
        assert_eq!(libc::tcgetattr(tty.as_raw_fd(), &mut settings), 0);
        settings.c_lflag & libc::ECHO != 0
    }
}

#[test]
fn a_tty_is_raw_until_ctrl_c_ends_the_run() {
    let scratch = Scratch::new();
    scratch.write("pair.toml", PAIR);
    let (command, out) = scratch.faum_run(&["pair.toml", "--set", "other.host=stdio", "--stop-time", "60s"]);
    let (mut child, mut tty) = on_a_tty(command);
    while echoes(&tty) && child.try_wait().unwrap().is_none() {
        sleep(Duration::from_millis(10));
    }
    tty.write_all(b"a\r\x1a").unwrap();
    assert_eq!(&next_bytes(child.stdout.as_mut().unwrap()), b"a\r\x1a");
    tty.write_all(b"\x03").unwrap();
    assert_eq!(Run::new(child.wait_with_output().unwrap(), out).report()["outcome"], "interrupted");
    assert!(echoes(&tty));
}

#[test]
fn a_run_in_the_background_is_not_stopped() {
    let scratch = Scratch::new();
    scratch.write("pair.toml", PAIR);
    let job = "set -m; \"$0\" pair.toml --stop-time 600ms --out out & wait $!";
    let mut shell = scratch.command("bash", &["-c", &format!("exec 2>&0; {job}"), &program("faum-run")]);
    shell.env("TERM", "dumb");
    let (child, mut tty) = on_a_tty(shell);
    tty.write_all(b"for the shell\n").unwrap();
    let run = Run::new(child.wait_with_output().unwrap(), scratch.path("out")).exits(0);
    assert_eq!(run.file("other.log"), b"");
}

#[test]
fn a_long_run_shows_progress_on_a_terminal_and_none_in_a_pipe() {
    let scratch = Scratch::new();
    scratch.write("long.faum", "while true\nwait 1 us\nend").write("pair.toml", PAIR);
    let arguments = ["pair.toml", "--deterministic", "--script=long.faum"];
    let in_a_pipe = piped(scratch.faum_run(&arguments).0);
    let mut shell = scratch.command("sh", &["-c", "exec \"$0\" \"$@\" 2>&0", &program("faum-run")]);
    shell.args(arguments);
    let (on_a_terminal, tty) = on_a_tty(shell);
    let mut words = BufReader::new(&tty).split(b' ').map(Result::unwrap);
    let status_lines = words.by_ref().filter(|word| word == b"simulated,").take(10).count();
    assert_eq!((status_lines, words.nth(1)), (10, Some(b"times".to_vec())));
    let [_, quiet] = [on_a_terminal, in_a_pipe].map(|child| {
        scratch.shell(&format!("kill -TERM {}", child.id())).exits(0);
        Run::new(child.wait_with_output().unwrap(), scratch.path("")).exits(130)
    });
    assert!(!quiet.stderr.contains("simulated,"), "{}", quiet.stderr);
}
