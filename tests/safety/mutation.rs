//! The fuzz targets, on seeded mutations of their seeds. `XYLON_MUTATIONS` sets how many of each.

#[path = "../../fuzz/src/lib.rs"]
mod targets;

use std::path::Path;

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

fn seeds(target: &str) -> Vec<Vec<u8>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds").join(target);
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

/// Changes a few bytes, or puts a word or a few from one seed in the place of some in another.
fn mutate(seeds: &[Vec<u8>], is_text: bool, random: &mut TestRng) -> Vec<u8> {
    let span = |bytes: &[u8], random: &mut TestRng| {
        let edges = (0..=bytes.len()).filter(|&at| {
            let is_in_word = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_alphanumeric);
            !(is_in_word(at) && is_in_word(at.wrapping_sub(1)))
        });
        let edges: Vec<_> = edges.collect();
        let start = random.random_range(0..edges.len());
        let count = [0, 1, 1, 1, 1, 3, 5, 12][random.random_range(0..8)];
        edges[start]..edges[(start + count).min(edges.len() - 1)]
    };
    let mut bytes = seeds[random.random_range(0..seeds.len())].clone();
    for _ in 0..random.random_range(1..=3) {
        if is_text && random.random_ratio(9, 10) {
            let donor = &seeds[random.random_range(0..seeds.len())];
            let (from, to) = (span(donor, random), span(&bytes, random));
            bytes.splice(to, donor[from].iter().copied());
        } else if !bytes.is_empty() {
            let at = random.random_range(0..bytes.len());
            let step = random.random_range(1..4);
            bytes[at] =
                [random.random(), bytes[at].wrapping_add(step), bytes[at].wrapping_sub(step)]
                    [random.random_range(0..3)];
        }
    }
    bytes
}

/// A target says whether the input was accepted, which shows that mutations get past the first check.
fn withstands(name: &str, seeds: &[Vec<u8>], target: fn(&[u8]) -> bool) {
    let count = std::env::var("XYLON_MUTATIONS").map_or(1500, |count| count.parse().unwrap());
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    assert!(seeds.iter().all(|seed| target(seed)), "a seed of {name} is refused");
    let (mut accepted, mut panicked) = (0, Vec::new());
    for number in 0..count {
        let input = mutate(seeds, name != "bytecode", &mut random);
        match std::panic::catch_unwind(|| target(&input)) {
            Ok(is_accepted) => accepted += usize::from(is_accepted),
            Err(_) => {
                let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{number}"));
                std::fs::write(&path, input).unwrap();
                panicked.push(path);
            }
        }
    }
    assert!(panicked.is_empty(), "these inputs cause a panic: {panicked:?}");
    assert!((1..count).contains(&accepted), "{accepted} of {count} were accepted");
}

#[test]
fn the_xml_parser() {
    withstands("xml", &seeds("xml"), targets::xml);
}

#[test]
fn the_expression_parser() {
    withstands("expression", &seeds("expression"), targets::expression);
}

#[test]
fn the_stylesheet_compiler() {
    withstands("stylesheet", &seeds("stylesheet"), targets::stylesheet);
}

#[test]
fn the_schema_compiler() {
    withstands("schema", &seeds("schema"), targets::schema);
}

#[test]
fn regular_expressions() {
    withstands("regex", &seeds("regex"), targets::regex);
}

#[test]
fn bytecode_files() {
    let compiler = xylon::Engine::new().compiler().base_uri("seed:/");
    let text = |seed| String::from_utf8(seed).unwrap();
    let queries = seeds("expression").into_iter().map(|seed| compiler.xquery(&text(seed)));
    let stylesheets = seeds("stylesheet").into_iter().map(|seed| compiler.xslt(&text(seed)));
    let files: Vec<_> =
        queries.chain(stylesheets).map(|program| program.unwrap().to_bytes().unwrap()).collect();
    withstands("bytecode", &files, targets::bytecode);
}
