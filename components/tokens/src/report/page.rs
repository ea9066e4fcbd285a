//! The report as one HTML page, and the time-lines in the Trace Event format, which Perfetto opens.

use std::collections::BTreeMap;
use std::rc::Rc;

use faum_kernel::Time;
use serde_json::{Value, json};

use super::text::{label, show};
use crate::statistics::figures::Subject;
use crate::statistics::timeline::{Group, Track};
use crate::statistics::{Level, Recorder};

const PAGE: &str = include_str!("page.html");

fn microseconds(time: Time) -> f64 {
    time.as_fs() as f64 / 1e9
}

fn plots(recorder: &Recorder) -> Vec<(String, Vec<(f64, u64)>)> {
    let plot = |name: &str, level: &Level| {
        (
            name.to_owned(),
            level.points.borrow().iter().map(|&(time, value)| (microseconds(time), value)).collect::<Vec<_>>(),
        )
    };
    let mut plots: Vec<_> =
        recorder.resources.borrow().iter().map(|resource| plot(&resource.name, &resource.level)).collect();
    plots
        .extend(recorder.probes.borrow().iter().map(|probe| plot(&format!("probe {}", probe.name), &probe.population)));
    plots.retain(|(_, points)| points.iter().any(|point| point.1 > 0));
    plots
}

fn tracks(recorder: &Recorder, group: Group) -> Vec<Rc<Track>> {
    recorder
        .tracks
        .borrow()
        .iter()
        .filter(|track| track.group == group && !track.bars.borrow().is_empty())
        .cloned()
        .collect()
}

pub fn html(
    title: &str,
    interval: &str,
    recorder: &Recorder,
    subjects: &[Subject],
    notes: &[(String, Vec<String>)],
) -> String {
    let mut labels: BTreeMap<Rc<str>, usize> = BTreeMap::new();
    let mut row = |track: &Rc<Track>| {
        let bar = |(start, end, label): &(Time, Time, Rc<str>)| {
            let next = labels.len();
            json!([microseconds(*start), microseconds(*end), *labels.entry(label.clone()).or_insert(next)])
        };
        json!([&*track.name, track.bars.borrow().iter().map(bar).collect::<Value>()])
    };
    let timelines: Value = Group::ALL
        .iter()
        .map(|&(group, name)| json!([name, tracks(recorder, group).iter().map(&mut row).collect::<Value>()]))
        .collect();
    let mut labels: Vec<(Rc<str>, usize)> = labels.into_iter().collect();
    labels.sort_by_key(|label| label.1);
    let diagram = recorder.diagram.borrow();
    let mut edges = diagram.edges.clone();
    if edges.is_empty() {
        let end = |path: &str| if path.is_empty() { "(other)".to_owned() } else { path.to_owned() };
        edges.extend(
            recorder.taps.borrow().values().map(|tap| (end(&tap.sender.borrow()), end(&tap.receiver.borrow()), true)),
        );
    }
    let subject = |subject: &Subject| {
        json!([
            subject.group,
            subject.name,
            subject.figures.iter().map(|figure| json!([label(figure.key), show(figure)])).collect::<Value>()
        ])
    };
    let kept = [&recorder.bar_budget, &recorder.point_budget].iter().filter_map(|budget| budget.spent.get()).min();
    let data = json!({
        "title": title, "interval": interval, "subjects": subjects.iter().map(subject).collect::<Value>(), "notes": notes,
        "nodes": diagram.nodes, "edges": edges, "timelines": timelines, "labels": labels.iter().map(|label| &*label.0).collect::<Value>(),
        "plots": plots(recorder), "end": microseconds(kept.unwrap_or(recorder.now())), "cut": kept.map(|time| time.to_string()),
    });
    // With no `<` in it, no name can close the script element.
    PAGE.replace("/*DATA*/", &data.to_string().replace('<', "\\u003c"))
}

pub fn trace(recorder: &Recorder) -> String {
    let name = |kind: &str, process: usize, thread: usize, name: &str| json!({ "ph": "M", "name": kind, "pid": process, "tid": thread, "args": { "name": name } });
    let (mut events, mut thread): (Vec<Value>, usize) = (Vec::new(), 10);
    // The viewer turns microseconds into nanoseconds, which after some weeks is exact only for whole ones.
    let grain = if recorder.now() < Time::from_secs(7 * 86_400) { 1 } else { 1000 };
    for (process, (group, title)) in (1..).zip(Group::ALL) {
        events.push(name("process_name", process, 0, title));
        for track in tracks(recorder, group) {
            // Slices of one thread must not overlap, so a track takes as many threads as it needs.
            let (mut lanes, mut bars): (Vec<(usize, Time)>, _) = (Vec::new(), track.bars.borrow().clone());
            bars.sort_by_key(|bar| bar.0);
            for (start, end, label) in bars {
                let lane = lanes.iter().position(|lane| lane.1 <= start).unwrap_or_else(|| {
                    thread += 1;
                    events.push(name("thread_name", process, thread, &track.name));
                    lanes.push((thread, end));
                    lanes.len() - 1
                });
                lanes[lane].1 = end;
                // Rounding the start and the duration each by itself could make neighbours overlap.
                let [start, end] = [start, end].map(|time| time.as_ns() / grain);
                let [ts, dur] = [start, end - start].map(|n| if grain == 1 { json!(n as f64 / 1e3) } else { json!(n) });
                events.push(
                    json!({ "ph": "X", "name": &*label, "pid": process, "tid": lanes[lane].0, "ts": ts, "dur": dur }),
                );
            }
        }
    }
    events.push(name("process_name", 4, 0, "Levels"));
    for (plot, points) in plots(recorder) {
        events.extend(
            points.into_iter().map(
                |(time, value)| json!({ "ph": "C", "name": plot, "pid": 4, "ts": time, "args": { "value": value } }),
            ),
        );
    }
    json!({ "displayTimeUnit": "ns", "traceEvents": events }).to_string()
}
