use std::fs::{self, File};
use std::io::BufReader;
use std::path::Path;

use faum_kernel::{Config, Logic, LogicVector, Outcome, Result, Simulation, Time, WaveType, WaveValue};
use fst_reader::{FstFilter, FstHierarchyEntry, FstReader, FstSignalValue};

/// Variables of every type, an alias, and a pulse of no width.
fn record(path: &Path, patterns: &[&str]) -> Result<()> {
    let simulation = Simulation::new(Config::default());
    simulation.record_wave(path)?;
    let wave = simulation.root().wave().unwrap();
    patterns.iter().for_each(|pattern| wave.select(pattern));
    let names = ["top.data", "top.cpu.state", "top.clk", "top.cpu.count", "level"];
    let types =
        [WaveType::Vector { left: 9, right: 0 }, WaveType::Text, WaveType::Logic(1), WaveType::Integer, WaveType::Real];
    let ids: Vec<_> = names.iter().zip(types).map(|(name, wave_type)| wave.declare(name, wave_type)).collect();
    ids[2].inspect(|&clock| wave.alias("top.cpu.clk", WaveType::Logic(1), clock));
    let model = simulation.root().model();
    let timer = model.timer(|(): &mut ()| ());
    model.install(());
    simulation.start()?;
    let logic = |text: &str| text.chars().filter_map(Logic::from_char).collect::<LogicVector>();
    let change = |index: usize, value| ids[index].into_iter().for_each(|id| wave.change(id, value));
    let (data, clocks) = (["UUUUZZZZHL", "1000000011", "1000000011"].map(logic), logic("U10"));
    for (step, state) in ["idle", "' '", "idle"].into_iter().enumerate() {
        change(0, WaveValue::Logic(&data[step]));
        change(1, WaveValue::Text(state.as_bytes()));
        change(2, WaveValue::Logic(&[Logic::WeakUnknown]));
        change(2, WaveValue::Logic(&clocks[step..=step]));
        change(3, WaveValue::Integer(step as i64 * 5));
        change(4, WaveValue::Real(1.5));
        let end = Time::from_ps(step as u64 + 1);
        timer.arm_at(end);
        simulation.run_until(end, || ());
    }
    simulation.finish(Outcome::success(Outcome::NO_EVENTS));
    Ok(())
}

#[test]
fn vcd_holds_the_selected_variables_and_their_last_value_at_each_time() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("wave.vcd");
    record(&path, &["top", "!top.data"]).unwrap();
    let expected = "$version faum $end $timescale 1 fs $end $scope module system $end $scope module top $end \
        $var wire 1 \" clk $end $scope module cpu $end $var string 1 ! state $end $var integer 64 # count $end \
        $var wire 1 \" clk $end $upscope $end $upscope $end $upscope $end $enddefinitions $end \
        #0 sidle ! x\" b0 # #1000 s'\\040' ! 1\" b101 # #2000 sidle ! 0\" b1010 # #3000 ";
    assert_eq!(fs::read_to_string(&path).unwrap().replace('\n', " "), expected);
    assert!(record(&path, &["top.clock"]).unwrap_err().to_string().contains("no signal matches `top.clock`"));
}

#[test]
fn an_independent_reader_finds_everything_in_an_fst_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("wave.fst");
    record(&path, &[]).unwrap();
    let mut reader = FstReader::open(BufReader::new(File::open(path).unwrap())).unwrap();
    assert_eq!((reader.get_header().end_time, reader.get_header().timescale_exponent), (3000, -15));
    let (mut scopes, mut variables, mut histories) = (Vec::new(), Vec::new(), vec![String::new(); 5]);
    let note_entry = |entry| match entry {
        FstHierarchyEntry::Scope { name, .. } => scopes.push(name),
        FstHierarchyEntry::UpScope => drop(scopes.pop()),
        FstHierarchyEntry::Var { name, handle, .. } => {
            variables.push((format!("{}.{name}", scopes.join(".")), handle.get_index()));
        }
        _ => {}
    };
    reader.read_hierarchy(note_entry).unwrap();
    let note_change = |time, handle: fst_reader::FstSignalHandle, value: FstSignalValue<'_>| {
        let text = match value {
            FstSignalValue::String(text) => {
                String::from_utf8_lossy(&text[text.len().saturating_sub(10)..]).into_owned()
            }
            FstSignalValue::Real(value) => value.to_string(),
        };
        histories[handle.get_index()] += &format!(" {time}={text}");
        Ok::<(), ()>(())
    };
    reader.read_signals(&FstFilter::all(), note_change).unwrap();
    let found: Vec<_> = variables.iter().map(|(path, handle)| format!("{path}{}", histories[*handle])).collect();
    let expected = [
        "system.level 0=1.5",
        "system.top.data [9:0] 0=uuuuzzzzhl 1000=1000000011",
        "system.top.clk 0=u 1000=1 2000=0",
        "system.top.cpu.state 0=idle 1000=' ' 2000=idle",
        "system.top.cpu.count 0=0000000000 1000=0000000101 2000=0000001010",
        "system.top.cpu.clk 0=u 1000=1 2000=0",
    ];
    assert_eq!(found, expected);
}
