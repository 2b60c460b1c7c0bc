//! The command line over many inputs, over records, and with its disk cache.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

struct Folder(tempfile::TempDir);

/// The exit status, standard output and standard error.
type Outcome = (i32, String, String);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, content) in files {
            folder.write(name, content);
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_xylon"));
        command.args(line.split(' ')).current_dir(self.0.path()).stdin(Stdio::null());
        command.env("XYLON_CACHE_DIR", self.path("cache")).env_remove("XYLON_CACHE_MB");
        command
    }

    fn run(&self, line: &str) -> Outcome {
        let (output, text) =
            (self.command(line).output().unwrap(), |it| String::from_utf8(it).unwrap());
        (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
    }

    #[track_caller]
    fn output(&self, line: &str) -> String {
        let (status, output, errors) = self.run(line);
        assert_eq!((status, &*errors), (0, ""));
        output
    }

    fn entries(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.path("cache")).into_iter().flatten();
        entries.map(|entry| entry.unwrap().path()).collect()
    }
}

fn stylesheet(declarations: &str) -> String {
    format!(
        r#"<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
        <xsl:output method="text"/>{declarations}</xsl:stylesheet>"#
    )
}

fn rule(body: &str) -> String {
    stylesheet(&format!(r#"<xsl:template match="/">{body}</xsl:template>"#))
}

fn lines(numbers: impl Iterator<Item = usize>) -> String {
    numbers.map(|number| format!("{number}\n")).collect()
}

#[test]
fn results_keep_the_order_of_the_inputs_and_a_bad_one_stops_nothing() {
    let folder = Folder::with(&[]);
    for number in 0..500 {
        folder.write(&format!("in/{number:03}.xml"), &format!("<a>{number}</a>"));
    }
    folder.write("in/007.xml", "<a>");
    folder.write("in/300.xml", "<a>many</a>");
    for jobs in [1, 4] {
        let (status, output, errors) = folder.run(&format!("xpath xs:integer(a) in --jobs {jobs}"));
        assert_eq!(output, lines((0..500).filter(|number| ![7, 300].contains(number))));
        let parts = ["007.xml", "300.xml", "2 of 500 inputs failed"];
        assert!(status != 0 && parts.iter().all(|part| errors.contains(part)), "{errors}");
    }
}

#[test]
fn a_folder_of_results_mirrors_the_inputs() {
    let files = [("in/a.xml", "<a>1</a>"), ("in/sub/a.xml", "<a>2</a>"), ("in/bad.xml", "<a>")];
    let folder = Folder::with(&files);
    folder.write("s.xsl", &rule("{a * 2}"));
    assert_ne!(folder.run("transform s.xsl in --out-dir out").0, 0);
    assert_eq!([folder.read("out/a.xml"), folder.read("out/sub/a.xml")], ["2", "4"]);
    assert!(!folder.path("out/bad.xml").exists());

    for list in ["in/sub/a.xml\r\n\r\nin/a.xml\r\n", "in/sub/a.xml\0in/a.xml\0"] {
        folder.write("list", list);
        assert_eq!(folder.output("transform s.xsl --files-from list"), "4\n2\n");
    }
    folder.output("transform s.xsl --files-from list --out-dir listed");
    assert_eq!(folder.read("listed/in/sub/a.xml"), "4");
}

#[test]
fn nothing_is_overwritten() {
    let folder = Folder::with(&[("x/a.xml", "<a>1</a>"), ("y/a.xml", "<a>2</a>")]);
    folder.write("s.xsl", &rule("{a}"));
    folder.write(
        "same.xsl",
        &rule(r#"<xsl:result-document href="same.txt">{a}</xsl:result-document>"#),
    );
    folder.write(
        "back.xsl",
        &rule(r#"<xsl:result-document href="y/a.xml">gone</xsl:result-document>"#),
    );
    for (line, complaint) in [
        ("transform s.xsl x y --out-dir out", "two results"),
        ("transform s.xsl x --out-dir x", "would overwrite"),
        ("transform s.xsl x/a.xml -o y/../x/a.xml", "would overwrite"),
        ("transform s.xsl x/a.xml -o s.xsl", "would overwrite"),
        ("transform same.xsl x y", "two results"),
        ("transform back.xsl x y", "would overwrite"),
    ] {
        let (status, _, errors) = folder.run(line);
        assert!(status != 0 && errors.contains(complaint), "{line}: {errors}");
    }
    assert_eq!([folder.read("x/a.xml"), folder.read("y/a.xml")], ["<a>1</a>", "<a>2</a>"]);
    assert!(!folder.path("out").exists());
}

#[test]
fn records_are_run_in_order_with_the_prefixes_of_the_input() {
    let record = |number| match number {
        9_000 => "<p:a>many</p:a>".to_owned(),
        _ => format!("<p:a>{number}</p:a>"),
    };
    let records: String = (0..20_000).map(record).collect();
    let folder = Folder::with(&[("big.xml", &format!("<r xmlns:p='urn:p'>{records}</r>"))]);
    let (status, output, errors) =
        folder.run("xpath xs:integer(p:a) big.xml --split /r/p:a --jobs 3");
    assert_eq!(output, lines((0..20_000).filter(|number| *number != 9_000)));
    assert!(status != 0 && errors.contains("big.xml, record 9001"), "{errors}");
    assert!(folder.run("xpath . big.xml --split a").2.contains("selects nothing"));
}

#[test]
fn the_cache_notices_a_changed_module_and_outlives_damage() {
    let folder = Folder::with(&[("a.xml", "<a/>"), ("cache/mine.txt", "kept")]);
    folder.write("s.xsl", &stylesheet(r#"<xsl:import href="part.xsl"/>"#));
    for word in ["one", "one", "two"] {
        folder.write("part.xsl", &rule(word));
        assert_eq!(folder.output("transform s.xsl a.xml"), word);
    }
    assert!(folder.output("cache stats").starts_with("programs 1\n"));

    let entry = folder.entries().into_iter().find(|path| !path.ends_with("mine.txt")).unwrap();
    let whole = fs::read(&entry).unwrap();
    let changed = |at: usize| [&whole[..at], &[!whole[at]], &whole[at + 1..]].concat();
    for damaged in
        [Vec::new(), whole[..whole.len() / 2].to_vec(), changed(40), changed(whole.len() - 9)]
    {
        fs::write(&entry, &damaged).unwrap();
        assert_eq!(folder.output("transform s.xsl a.xml"), "two");
        assert_ne!(fs::read(&entry).unwrap(), damaged);
    }

    folder.output("cache clear");
    assert_eq!(folder.output("transform s.xsl a.xml --no-cache"), "two");
    assert_eq!(folder.entries(), [folder.path("cache/mine.txt")]);
}

#[test]
fn a_second_run_takes_the_entry_of_the_first() {
    let folder = Folder::with(&[("a.xml", "<a/>"), ("s.xsl", &rule("one"))]);
    folder.output("transform s.xsl a.xml");
    // A compilation would put a new file in the entry's place, and so leave this name on the old.
    let (entry, link) = (folder.entries().remove(0), folder.path("link"));
    fs::hard_link(&entry, &link).unwrap();
    folder.output("transform s.xsl a.xml");
    fs::write(&link, "marked").unwrap();
    assert_eq!(fs::read(entry).unwrap(), b"marked");
}

#[test]
fn the_cache_bears_concurrent_processes_and_a_place_that_cannot_be_written() {
    let folder = Folder::with(&[("a.xml", "<a/>"), ("s.xsl", &rule("one"))]);
    let start = |_| folder.command("transform s.xsl a.xml").stdout(Stdio::piped()).spawn().unwrap();
    for process in (0..8).map(start).collect::<Vec<_>>() {
        assert_eq!(process.wait_with_output().unwrap().stdout, b"one");
    }
    assert_eq!(folder.entries().len(), 1);

    let mut command = folder.command("transform s.xsl a.xml");
    let output = command.env("XYLON_CACHE_DIR", folder.path("a.xml/cache")).output().unwrap();
    assert_eq!((&*output.stdout, &*output.stderr), (&b"one"[..], &b""[..]));
}

#[test]
fn a_large_stylesheet_that_is_met_once_is_not_cached() {
    let padding = format!("<!--{}-->", " ".repeat(200_000));
    let part = r#"<xsl:template match="/">large</xsl:template>"#.to_owned() + &padding;
    let folder = Folder::with(&[("a.xml", "<a/>"), ("part.xsl", &stylesheet(&part))]);
    for name in ["first.xsl", "second.xsl", "third.xsl"] {
        folder.write(name, &stylesheet(r#"<xsl:import href="part.xsl"/>"#));
        assert_eq!(folder.output(&format!("transform {name} a.xml")), "large");
    }
    assert!(folder.output("cache stats").starts_with("programs 0\n"));
    assert_eq!(folder.output("transform third.xsl a.xml"), "large");
    assert!(folder.output("cache stats").starts_with("programs 1\n"));
}
