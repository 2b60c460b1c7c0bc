//! A quick run of the differential test. Only one test here runs programs, since the thresholds
//! are those of the whole process.

use xylon::Error;
use xylon_conformance::differential::{Sample, Verdict, compare};

#[test]
fn generated_programs_agree_on_every_path() {
    for seed in 0..1500 {
        let sample = Sample::new(seed, true);
        if let Verdict::Different(how) = sample.check() {
            panic!("seed {seed}: {how}\n{}\n{}", sample.program, sample.document);
        }
    }
}

#[test]
fn only_an_error_of_the_reference_may_go_away() {
    let text = |text: &str| Ok(text.to_owned());
    let error = || Err(Error::new("FORG0001", "not a number"));
    assert_eq!(compare(&text("1\n!FORG0001\n"), &text("1\n!FORG0001\n")), Verdict::Same);
    assert_eq!(compare(&text("1\n!FORG0001\n"), &text("1\n2\n")), Verdict::Spared);
    assert_eq!(compare(&error(), &text("1\n")), Verdict::Spared);
    for found in [text("1\n3\n"), text("1\n!FORG0001\n"), text("1\n"), error()] {
        assert!(matches!(compare(&text("1\n2\n"), &found), Verdict::Different(_)));
    }
}
