//! `--gdb`, with the real GDB.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Child, ChildStderr, Stdio};

use crate::fuzz::harness::{fuzz, text};
use crate::support::{Run, Scratch, repo};

/// A Multiboot kernel that ends well if `total` comes to 4950. The first loop gets compiled.
const GUEST: &str = r#"
__attribute__((section(".text"), aligned(4))) const int header[] = {0x1badb002, 0, -0x1badb002};
char stack[4096];
volatile int total, spins, forever;
__asm__(".pushsection .text; .globl start; start: mov $stack + 4096, %esp; call run; .popsection");
void add(int step) { total += step; }
void run(void) {
    while (spins < 300000 || forever) spins++;
    for (int step = 0; step < 100; step++) add(step);
    __asm__ volatile("outb %0, $0xf4" : : "a"((char)(total != 4950)));
}
"#;

fn with_guest() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("guest.c", GUEST);
    let flags =
        "-m32 -g -O0 -nostdlib -static -fno-pie -fno-stack-protector -Wl,-n,-e,start,-Ttext=0x100000,--build-id=none";
    let output = scratch.command("cc", &["guest.c", "-o", "guest.elf"]).args(flags.split(' ')).output().unwrap();
    Run::new(output, PathBuf::new()).exits(0);
    scratch
}

/// A simulator that is waiting for its debugger.
struct Waiting {
    child: Child,
    stderr: BufReader<ChildStderr>,
    out: PathBuf,
    address: String,
}

impl Waiting {
    fn start(scratch: &Scratch, architecture: &str) -> Self {
        let system = repo("systems/pc/system.toml");
        let (mut command, out) = scratch.faum_run(&[&system, "--deterministic", "--set", "pc.kernel=guest.elf"]);
        command.args(["--gdb", "0", "--gdb-arch", architecture]);
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut stderr, mut line) = (BufReader::new(child.stderr.take().unwrap()), String::new());
        stderr.read_line(&mut line).unwrap();
        let address = line.trim().split_once("target remote ").unwrap_or_else(|| panic!("{line}")).1.to_owned();
        Self { child, stderr, out, address }
    }

    fn debug(&self, scratch: &Scratch, symbols: &[&str], script: &str) -> Run {
        scratch.write("script.gdb", format!("target remote {}\n{}\n", self.address, script.replace("; ", "\n")));
        let mut gdb = scratch.command("gdb", &["-nx", "-batch", "-x", "script.gdb"]);
        Run::new(gdb.args(symbols).output().expect("these tests need Debian's package gdb"), PathBuf::new())
    }

    fn end(&mut self) -> Run {
        let mut stderr = String::new();
        self.stderr.read_to_string(&mut stderr).unwrap();
        Run { code: self.child.wait().unwrap().code(), stdout: String::new(), stderr, out: self.out.clone() }
    }
}

impl Drop for Waiting {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

#[test]
fn breakpoints_watchpoints_and_steps_leave_the_digest_alone() {
    let scratch = with_guest();
    let system = repo("systems/pc/system.toml");
    let alone = scratch.run(&[&system, "--deterministic", "--set", "pc.kernel=guest.elf"]).exits(0);
    let mut waiting = Waiting::start(&scratch, "i386");
    let script = "break add if step == 10; continue; backtrace; print total; delete; watch total; continue; delete; \
                  finish; stepi 20; rwatch total; continue; delete; print $cr0 & 1; continue";
    let gdb = waiting.debug(&scratch, &["guest.elf"], script).exits(0);
    let gdb = gdb.prints("add (step=10)").prints("in run ()").prints("$1 = 45").prints("New value = 55");
    gdb.prints("Value = ").prints("$2 = 1").prints("exited normally");
    assert_eq!(waiting.end().exits(0).digest(), alone.digest());
}

#[test]
fn registers_and_memory_can_be_changed() {
    let scratch = with_guest();
    let mut waiting = Waiting::start(&scratch, "i386");
    let script = "break add; continue; delete; set var total = 7; set $ebx = 0x1234; set $st0 = 1.5; \
                  set $xmm1.v2_double[1] = 2.5; stepi; print/x $ebx; print $st0; print $xmm1.v2_double; continue";
    let gdb = waiting.debug(&scratch, &["guest.elf"], script).exits(0);
    gdb.prints("$1 = 0x1234").prints("$2 = 1.5").prints("$3 = {0, 2.5}").prints("exited with code 01");
    waiting.end().exits(1);
}

#[test]
fn a_running_guest_can_be_left_joined_again_interrupted_and_killed() {
    let scratch = with_guest();
    let mut waiting = Waiting::start(&scratch, "i386");
    waiting.debug(&scratch, &["guest.elf"], "break run; continue; set var forever = 1; detach").exits(0);

    let mut stream = TcpStream::connect(&waiting.address).unwrap();
    stream.write_all(b"+$c#63\x03").unwrap();
    let mut reply = Vec::new();
    BufReader::new(&stream).read_until(b'#', &mut reply).unwrap();
    assert!(reply.windows(3).any(|code| code == b"S02"), "{}", String::from_utf8_lossy(&reply));
    drop(stream);

    waiting.debug(&scratch, &["guest.elf"], "print forever; kill").exits(0).prints("$1 = 1");
    waiting.end().exits(130).says("killed by the debugger");
}

#[test]
fn a_64_bit_debugger_starts_at_the_reset_vector_and_sees_a_triple_fault() {
    let scratch = with_guest();
    let mut waiting = Waiting::start(&scratch, "x86-64");
    // At address 0x9000: lidt [0x9100], which is empty; int3.
    let script = "print/x $rip; print/x $cs; set {long}0x9000 = 0xcc91001e010f; set $cs = 0; set $rip = 0x9000; \
                  continue; print $r15; x/x 0x900000000";
    let gdb = waiting.debug(&scratch, &[], script).prints("$1 = 0xfff0").prints("$2 = 0xf000").prints("SIGSEGV");
    gdb.prints("$3 = 0").says("Cannot access memory at address 0x900000000");
    waiting.end().says("triple fault");
}

#[test]
fn damaged_packets_are_answered_or_end_the_connection() {
    let scratch = with_guest();
    // A packet a line.
    let packets = "qSupported:swbreak+;xmlRegisters=i386\nqXfer:features:read:target.xml:10,ff\n?\ng\nm9000,10\n\
                   M9000,2:90f4\nX9002,1:a\nZ0,100000,1\nZ2,9000,4\nvCont;s:1\nz2,9000,4\nz0,100000,1\nc";
    let session = format!("{packets}\nG{}\ns\nD", "00".repeat(336));
    fuzz("packets", 40, &[session.into()], text, move |path| {
        let mut waiting = Waiting::start(&scratch, "i386");
        let (mut stream, mut answers) = (TcpStream::connect(&waiting.address).unwrap(), Vec::new());
        // The interrupt before each packet keeps the guest from running away.
        let frame = |line: &str| format!("\x03${line}#{:02x}", line.bytes().fold(0, u8::wrapping_add));
        let packets: String = std::fs::read_to_string(path).unwrap().lines().map(frame).collect();
        // These fail if the stub has already closed the connection.
        stream.write_all(packets.as_bytes()).and_then(|()| stream.shutdown(Shutdown::Write)).ok();
        stream.take(1 << 16).read_to_end(&mut answers).ok();
        waiting.child.kill().unwrap();
        let signal = waiting.child.wait().unwrap().signal();
        let Run { code, stderr, .. } = waiting.end();
        assert!(
            matches!((code, signal), (Some(0 | 1 | 130), _) | (_, Some(libc::SIGKILL))),
            "{code:?} {signal:?} {stderr}"
        );
        assert!(!stderr.contains("panicked"), "{stderr}");
        answers.iter().filter(|&&byte| byte == b'$').count() >= packets.matches('$').count()
    })
    .is_mixed();
}

#[test]
fn a_port_in_use_is_refused() {
    let (scratch, taken) = (with_guest(), TcpListener::bind("127.0.0.1:0").unwrap());
    let (system, port) = (repo("systems/pc/system.toml"), taken.local_addr().unwrap().port().to_string());
    scratch
        .run(&[&system, "--set", "pc.kernel=guest.elf", "--gdb", &port])
        .exits(2)
        .says("cannot serve `pc.cpu` on port");
}
