//! Runs the commands in the manual's `console` blocks, and compares what they print with the page.
//! `UPDATE_DOCS=1` writes the pages again.

use std::fs;
use std::path::Path;
use std::process::Command;

/// What a command line prints. Its words are between spaces or in single quotes.
fn output(folder: &Path, line: &str) -> String {
    let words = line.split('\'').enumerate().flat_map(|(index, part)| match index % 2 {
        0 => part.split_whitespace().collect(),
        _ => vec![part],
    });
    let mut command = Command::new(env!("CARGO_BIN_EXE_xylon"));
    let output =
        command.args(words).current_dir(folder).env("XDG_CACHE_HOME", folder).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    text.lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

/// A page with fresh output under each command.
fn refreshed(page: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").read_dir().unwrap();
    for file in examples.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()) {
        fs::copy(&file, folder.path().join(file.file_name().unwrap())).unwrap();
    }
    let (mut fresh, mut is_in_block) = (String::new(), false);
    for line in page.lines() {
        match line.strip_prefix("$ xylon ") {
            Some(arguments) if is_in_block => {
                fresh += &format!("{line}\n{}", output(folder.path(), arguments))
            }
            _ if is_in_block && line != "```" => {}
            _ => {
                is_in_block = line == "```console";
                fresh += &format!("{line}\n");
            }
        }
    }
    fresh
}

#[test]
fn the_commands_print_what_the_pages_say() {
    for name in [
        "../README.md",
        "command-line.md",
        "data.md",
        "recipes.md",
        "editing.md",
        "errors.md",
        "migration.md",
        "streaming.md",
        "validation.md",
    ] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name);
        let page = fs::read_to_string(&path).unwrap();
        assert!(page.contains("```console\n$ xylon "), "{name} has no command");
        let fresh = refreshed(&page);
        if std::env::var_os("UPDATE_DOCS").is_some() {
            fs::write(path, fresh).unwrap();
        } else {
            assert!(fresh == page, "{name} is out of date: run again with UPDATE_DOCS=1");
        }
    }
}
