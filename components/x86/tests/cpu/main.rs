//! Tests of the processor from outside: against the host's, against the manual, and on random bytes.

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod against_host;
mod engines;
mod machine;
mod protection;
mod random;
mod random_bytes;
