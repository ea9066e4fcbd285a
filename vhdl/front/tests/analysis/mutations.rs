//! Mutants of the files in `tests/cases` get errors with a place, or a tree that elaboration can walk; never a panic.
//! `FAUM_MUTATIONS` makes the run longer, and `FAUM_SEED` another one.

use faum_kernel::Result;
use faum_vhdl_front::tree::*;
use faum_vhdl_front::{Design, Options, Revision, is_reserved};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::{analyse, cases};

/// What may take the place of a name or a literal. `$` is that word.
const REPLACEMENTS: &str = "0|9223372036854775807|(-1)|1.0e308|\"\"|\"10\"|'1'|open|null|µ→|(others => $)|($, $)|($)|\
    $(0)|$($)|$(1 downto 0)|$(open)|$.all|$.$|$'range|$'length|$'base'left|$'subtype|$'element|$'delayed|$'path_name|\
    $'($)|$ & $|$ range <>|$ range 1 to 0|($) $|new $|<< signal $ : bit >>|work.$|\"+\"|<>";

struct Random(TestRng);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0.next_u32() as usize % limit
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

/// Words and single other characters, without the comments.
fn tokens(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let code = text.lines().map(|line| line.split("--").next().unwrap_or_default());
    let words = code.flat_map(|line| line.split_inclusive(|c| !is_word(c)).chain(["\n"]));
    words
        .flat_map(|word| <[&str; 2]>::from(word.split_at(word.trim_end_matches(|c| !is_word(c)).len())))
        .filter(|token| !token.is_empty())
        .collect()
}

/// Most changes keep the syntax, so that the mutant gets past the parser and into analysis.
fn mutate(original: &[&str], random: &mut Random) -> String {
    let is_name = |&at: &usize| original[at].starts_with(char::is_alphanumeric) && !is_reserved(original[at]);
    let names: Vec<usize> = (0..original.len()).filter(is_name).collect();
    let ends: Vec<usize> = (0..original.len()).filter(|&at| original[at] == ";").collect();
    let replacements: Vec<&str> = REPLACEMENTS.split('|').collect();
    let mut mutant: Vec<String> = original.iter().map(|&token| token.to_owned()).collect();
    for _ in 0..=random.below(3) {
        let (name, any, end) = (random.pick(&names), random.below(original.len()), random.below(ends.len() - 1));
        let item = ends[end] + 1..=ends[end + 1];
        match random.below(12) {
            0 => mutant[any].clear(),
            1 => mutant[any] = random.pick(original).to_owned(),
            2 => mutant[item].fill(String::new()),
            3 | 4 => mutant[random.pick(&ends)] += &original[item].concat(),
            5..8 => mutant[name] = random.pick(&replacements).replace('$', &mutant[name]),
            _ => mutant[name] = original[random.pick(&names)].to_owned(),
        }
    }
    mutant.concat()
}

/// Asks for all that elaboration would have analysed on demand, down to `depth` instances.
fn walk(design: &Design, region: &Region, configuration: Option<&BlockConfiguration>, depth: u32) -> Result<()> {
    for &decl in &region.decls {
        if let DeclKind::PackageBody(package) = design[decl].kind {
            design.package_body(package)?;
        }
    }
    for statement in &region.statements {
        let nested = configuration.and_then(|outer| outer.blocks.iter().find(|inner| inner.label == statement.label));
        let inside = |region| walk(design, region, nested.map(|nested| &nested.block), depth);
        match &statement.kind {
            ConcurrentKind::Block { region, .. } | ConcurrentKind::ForGenerate { body: region, .. } => inside(region)?,
            ConcurrentKind::IfGenerate(all) => all.iter().try_for_each(|(_, one)| inside(&one.body))?,
            ConcurrentKind::CaseGenerate { alternatives: all, .. } => {
                all.iter().try_for_each(|(_, one)| inside(&one.body))?
            }
            ConcurrentKind::Instance(instance) if depth > 0 => {
                if let Some(bound) = design.bind(statement.label, instance, configuration)? {
                    walk(design, design.architecture(bound.architecture), bound.configuration, depth - 1)?;
                }
            }
            _ => {}
        }
    }
    Ok(())
}

/// Whether the text is legal.
fn try_out(options: Options, text: &str) -> bool {
    let outcome = analyse(options, &[text]).and_then(|design| {
        let Ok(top) = design.top(None) else { return Ok(()) };
        for package in design.packages_used(top.architecture) {
            design.package_body(package)?;
        }
        walk(&design, design.architecture(top.architecture), top.configuration, 3)
    });
    outcome.inspect_err(|error| assert!(error.diagnostics().iter().all(|error| error.span().is_some()))).is_ok()
}

#[test]
fn mutated_files_never_panic() {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse::<u64>().unwrap());
    let seed = setting("FAUM_SEED", 7).to_le_bytes().repeat(4);
    let mut random = Random(TestRng::from_seed(RngAlgorithm::ChaCha, &seed));
    let mut legal = 0;
    for path in cases::files() {
        let text = std::fs::read_to_string(&path).unwrap();
        let without_faults: Vec<&str> = text.lines().filter(|line| !line.contains("-- error: ")).collect();
        let without_faults = without_faults.join("\n");
        let originals = [tokens(&text), tokens(&without_faults)];
        let originals: Vec<&Vec<&str>> =
            originals.iter().filter(|tokens| tokens.iter().filter(|&&token| token == ";").count() > 1).collect();
        for _ in 0..setting("FAUM_MUTATIONS", 100) {
            let mutant = mutate(random.pick(&originals).as_slice(), &mut random);
            let revision = if random.below(8) == 0 { Revision::Vhdl93 } else { cases::options(&text).revision };
            let options = Options { revision, relaxed: random.below(2) == 0 };
            let outcome = std::panic::catch_unwind(|| try_out(options, &mutant));
            legal += usize::from(outcome.unwrap_or_else(|_| panic!("{options:?}\n{mutant}")));
        }
    }
    assert!(legal > 0, "no mutant got through analysis");
}
