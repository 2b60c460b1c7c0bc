//! The differential test: generated programs must give the same results on every path through Xylon.
//!
//! The reference is the plainest path, with no optimiser and every threshold out of reach. It is
//! compared with the optimised program, and with that program reloaded from its bytecode and run
//! with every threshold at zero.

mod grammar;

use std::io::Cursor;
use std::sync::LazyLock;
use std::time::Duration;

use fastrand::Rng;
use xylon::{Engine, ErrorClass, Language, Recovery, Thresholds};

use self::grammar::Grammar;

static GRAMMAR: LazyLock<Grammar> =
    LazyLock::new(|| Grammar::new(include_str!("programs.grammar")));

/// One in so many documents has hundreds of nodes. The others have a few dozen, and deeper loops.
const LARGE_ONE_IN: u64 = 4;

/// A program, and the document that it runs on.
pub struct Sample {
    /// XQuery or XSLT.
    pub language: Language,
    /// Whether it is a stylesheet of version 1.0.
    pub is_xslt_1: bool,
    /// The program.
    pub program: String,
    /// The document.
    pub document: String,
}

/// How the paths through Xylon compare on one sample.
#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    /// They give the same results and the same errors.
    Same,
    /// They differ only as XPath 3.1, 2.3.4 allows: where the reference fails, another path has not
    /// needed the value in error, or has met another error first.
    Spared,
    /// They disagree, or the sample is no valid program.
    Different(String),
}

/// A way to compile and run a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Path {
    /// No optimiser and no fast path.
    Reference,
    /// As users run it.
    Optimized,
    /// Optimised, saved and reloaded, with every fast path.
    Reloaded,
    /// Each template is compiled at its first call.
    OnDemand,
    /// The run reads the input itself, as if it were large.
    Projected,
}

impl Sample {
    /// The sample of a seed. Without `awkward`, it avoids what peers treat otherwise.
    pub fn new(seed: u64, awkward: bool) -> Self {
        let mut random = Rng::with_seed(seed);
        let (language, sort, mut tags) = match seed % 3 {
            0 => (Language::XQuery, "query", vec!["xquery", "3.0"]),
            1 => (Language::Xslt, "stylesheet", vec!["xslt", "1.0"]),
            _ => (Language::Xslt, "stylesheet", vec!["xslt", "3.0"]),
        };
        let (size, loops) =
            if seed.is_multiple_of(LARGE_ONE_IN) { ("large", 2) } else { ("small", 3) };
        tags.push(size);
        if awkward {
            tags.push("awkward");
        }
        Self {
            language,
            is_xslt_1: tags.contains(&"1.0"),
            program: GRAMMAR.generate(sort, &tags, loops, &mut random),
            document: GRAMMAR.generate("document", &tags, 0, &mut random),
        }
    }

    /// What the program writes on one path. This sets the thresholds of the whole process.
    pub fn run(&self, path: Path) -> xylon::Result<String> {
        match path {
            Path::Reference => Thresholds::Unreachable.apply(),
            Path::Optimized | Path::OnDemand | Path::Projected => Thresholds::Declared.apply(),
            Path::Reloaded => Thresholds::Zero.apply(),
        }
        let engine = Engine::new().with_recovery(Recovery::Silent).with_chunk_size(1);
        let mut compiler = engine.compiler().optimize(path != Path::Reference);
        if path == Path::OnDemand {
            compiler = compiler.on_demand(0);
        }
        let mut program = match self.language {
            Language::XQuery => compiler.xquery(&self.program)?,
            _ => compiler.libxslt_numbers(self.is_xslt_1).xslt(&self.program)?,
        };
        if path == Path::Reloaded {
            program = engine.load_bytes(program.to_bytes()?)?;
        }
        let run = match path {
            Path::Projected => program.run().input_reader(Cursor::new(self.document.clone()), None),
            _ => program.run().input(engine.parse_str(&self.document)?),
        };
        run.set("method", "text")
            .set("item-separator", "")
            .timeout(Duration::from_secs(60))
            .to_string()
    }

    /// Runs the sample on every path.
    pub fn check(&self) -> Verdict {
        let reference = self.run(Path::Reference);
        let mut verdict = Verdict::Same;
        let on_demand = (self.language == Language::Xslt).then_some(Path::OnDemand);
        for path in [Path::Optimized, Path::Reloaded, Path::Projected].into_iter().chain(on_demand)
        {
            match compare(&reference, &self.run(path)) {
                Verdict::Same => {}
                Verdict::Spared => verdict = Verdict::Spared,
                Verdict::Different(how) => return Verdict::Different(format!("{path:?}: {how}")),
            }
        }
        verdict
    }
}

/// Compares what a path has written with the reference, line by line.
pub fn compare(reference: &xylon::Result<String>, found: &xylon::Result<String>) -> Verdict {
    let (reference, found) = match (reference, found) {
        (Err(error), _) | (_, Err(error)) if error.class != ErrorClass::Dynamic => {
            return Verdict::Different(error.to_string());
        }
        (Err(expected), Err(found)) if expected.code == found.code => return Verdict::Same,
        (Err(_), _) => return Verdict::Spared,
        (Ok(_), Err(error)) => return Verdict::Different(format!("a new error, {error}")),
        (Ok(reference), Ok(found)) => (reference, found),
    };
    if reference == found {
        return Verdict::Same;
    } else if reference.lines().count() != found.lines().count() {
        return Verdict::Different(format!("expected {reference:?}, found {found:?}"));
    }
    let is_spared = |expected: &str| expected.starts_with('!') || expected.contains("caught");
    let mut lines = (1..).zip(reference.lines().zip(found.lines()));
    match lines.find(|(_, (expected, found))| expected != found && !is_spared(expected)) {
        Some((line, (expected, found))) => {
            Verdict::Different(format!("line {line}: expected {expected:?}, found {found:?}"))
        }
        None => Verdict::Spared,
    }
}
