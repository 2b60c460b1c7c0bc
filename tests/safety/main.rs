//! Files as people have them, what programs may reach and replace, warnings, repeatable results and
//! the limits.

mod access;
mod catalogs;
mod collections;
mod file_module;
mod files;
mod inclusion;
mod limits;
mod mutation;
#[cfg(unix)]
mod output;
mod repetition;
mod saxon;
mod schemas;
mod tables;
mod warnings;
mod web;

use std::path::PathBuf;
use std::process::Command;

/// A working folder for the command line.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Sets a command to run here, without the machine's catalogs, cache and proxies.
    fn prepare<'c>(&self, command: &'c mut Command) -> &'c mut Command {
        command.current_dir(self.0.path()).env_clear().env("XML_CATALOG_FILES", "");
        command.env("XDG_CACHE_HOME", self.path(".cache")).env("SECRET", "hidden")
    }

    /// The exit status, and standard output followed by standard error.
    fn run(&self, arguments: &[&str]) -> (i32, String) {
        self.run_with(&[], arguments)
    }

    /// What [`Self::run`] gives, with some environment variables.
    fn run_with(&self, variables: &[(&str, &str)], arguments: &[&str]) -> (i32, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_xylon"));
        let output = self
            .prepare(&mut command)
            .envs(variables.iter().copied())
            .args(arguments)
            .output()
            .unwrap();
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        (output.status.code().unwrap_or(-1), text.trim_end().to_owned())
    }

    /// The standard output of a shell script, in which `xylon` is the command.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> String {
        let mut command = Command::new("/bin/sh");
        self.prepare(&mut command).env("PATH", "/usr/bin:/bin");
        let script = format!("xylon() {{ \"$0\" \"$@\"; }}\n{script}");
        let output = command.args(["-c", &script, env!("CARGO_BIN_EXE_xylon")]).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    }

    /// Expects success with this output, and then one warning that has all these parts.
    #[track_caller]
    fn warns(&self, arguments: &[&str], expected: &str, parts: &[&str]) {
        let (status, text) = self.run(arguments);
        let pieces: Vec<_> = text.split("warning[XYSK0001]").collect();
        let is_right = matches!(pieces[..], [output, warning]
            if output.trim_end() == expected && parts.iter().all(|part| warning.contains(part)));
        assert!(status == 0 && is_right, "{arguments:?} gave status {status}: {text}");
    }

    #[track_caller]
    fn gives(&self, arguments: &[&str], expected: &str) {
        assert_eq!(self.run(arguments), (0, expected.to_owned()), "{arguments:?}");
    }

    #[track_caller]
    fn fails(&self, arguments: &[&str], status: i32, parts: &[&str]) {
        let (found, text) = self.run(arguments);
        let says_all = parts.iter().all(|part| text.contains(part));
        assert!(found == status && says_all, "{arguments:?} gave status {found}: {text}");
    }
}

/// A text stylesheet with these declarations.
fn stylesheet(declarations: &str) -> String {
    format!(
        "<xsl:stylesheet version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>\
         <xsl:output method='text'/>{declarations}</xsl:stylesheet>"
    )
}

/// A text stylesheet with one rule, for the document node.
fn rule(body: &str) -> String {
    stylesheet(&format!("<xsl:template match='/' expand-text='yes'>{body}</xsl:template>"))
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}
