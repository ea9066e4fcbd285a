//! A campaign on a real Slurm cluster of one node.

use std::net::TcpListener;

use crate::support::{Run, Scratch, program, repo};

/// A submission that Slurm refuses, and then one that it runs.
const SUBMIT: &str = r#"! "$@" --sbatch=--partition=none && "$@" --sbatch=--partition=short"#;

#[test]
fn a_job_array_gives_the_same_results_as_a_local_campaign() {
    let (scratch, file) = (Scratch::new(), repo("systems/campaign/campaign.toml"));
    let local = scratch.faum(&["campaign", &file, "--out", "local"]).exits(0);

    let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let ports = listeners.map(|listener| listener.local_addr().unwrap().port().to_string());
    let mut cluster = scratch.command(&repo("tests/e2e/slurm/with-cluster"), &[&ports[0], &ports[1]]);
    cluster.args(["sh", "-c", SUBMIT, "sh", &program("faum"), "campaign", &file]);
    cluster.args(["--slurm", "--tasks", "3", "--out", "the cluster's"]);
    let remote = Run::new(cluster.output().unwrap(), scratch.path("the cluster's")).exits(0).says("sbatch failed");

    assert_eq!(remote.stdout, local.stdout);
    for name in ["results.csv", "results.json", "results.html"] {
        assert!(remote.file(name) == local.file(&format!("local/{name}")), "{name} differs");
    }
    assert!((0..3).all(|task| !remote.file(&format!("journal-{task}-of-3.jsonl")).is_empty()));
}
