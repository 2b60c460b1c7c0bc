//! The EXPath file and archive modules under the access rules and the limits.

use super::{Folder, gzip};

#[test]
fn effects_keep_their_order_under_the_optimiser() {
    let query = "declare function local:bump() { file:append-text('n', 'x') };
        let $unused := file:write-text('n', '')
        let $before := file:size('n')
        return (for $i in 1 to 3 return (local:bump(), file:size('n')), $before,
            count(file:append-text('n', 'y')), empty(file:append-text('n', 'z')), file:read-text('n'))";
    for level in ["-O0", "-O1"] {
        let arguments = ["query", level, "-e", query, "--set", "method=text"];
        Folder::with(&[]).gives(&arguments, "1 2 3 0 0 true xxxyz");
    }
}

#[test]
fn the_sandbox_governs_every_function() {
    let folder = Folder::with(&[("closed/a.txt", "secret"), ("open/b.txt", "b")]);
    let within = |call| ["xpath", call, "--sandbox", "--allow-read=open", "--allow-write=open"];
    for call in [
        "file:read-text('closed/a.txt')",
        "file:read-binary('open/../closed/a.txt')",
        "file:size('closed/a.txt')",
        "file:list('closed')",
        "file:copy('closed/a.txt', 'open')",
        "file:copy('open/b.txt', 'closed')",
        "file:move('open/b.txt', 'closed/a.txt')",
        "file:append-text('closed/a.txt', 'x')",
        "file:create-dir('closed/new')",
        "file:create-temp-file('a', 'b', 'closed')",
        "file:delete('closed', true())",
        "file:delete('open', true())",
        "arch:from-files('closed')",
        "arch:to-files(arch:create('closed/a.txt', arch:text('x')))",
    ] {
        folder.fails(&within(call), 5, &["outside the sandbox"]);
    }
    folder.warns(&within("file:exists('closed/a.txt')"), "false", &["outside the sandbox"]);
    folder.gives(
        &within("file:move('open/b.txt', 'open/c/d.txt'), file:list('open', true())"),
        "c/\nc/d.txt",
    );
    assert_eq!(folder.read("closed/a.txt"), "secret");
}

#[cfg(unix)]
#[test]
fn a_link_leads_to_no_more_rights() {
    let folder = Folder::with(&[("closed/a.txt", "secret"), ("open/in/b.txt", "b")]);
    std::os::unix::fs::symlink("../../closed", folder.path("open/in/link")).unwrap();
    let within = |call| ["xpath", call, "--sandbox", "--allow-read=open", "--allow-write=open"];
    for call in [
        "file:write-text('open/in/link/a.txt', '')",
        "file:delete('open/in/link/a.txt')",
        "file:copy('open/in', 'open/out')",
    ] {
        folder.fails(&within(call), 5, &["outside the sandbox"]);
    }
    folder.gives(&within("file:delete('open/in', true())"), "");
    assert_eq!(folder.read("closed/a.txt"), "secret");
}

#[test]
fn an_input_is_neither_replaced_nor_deleted() {
    let folder = Folder::with(&[("in/a.xml", "<a/>")]);
    for call in ["file:write('in/a.xml', .)", "file:delete('in', true())"] {
        folder.fails(&["xpath", call, "in/a.xml"], 1, &["which this command reads"]);
    }
    assert_eq!(folder.read("in/a.xml"), "<a/>");
}

#[test]
fn an_archive_is_limited_as_it_unpacks_and_stays_in_its_folder() {
    let folder = Folder::with(&[]);
    folder.write("a.gz", gzip(&[b'a'; 1 << 20]));
    let length = "bin:length(arch:extract-binary(file:read-binary('a.gz'), ''))";
    folder.gives(&["xpath", length], "1048576");
    folder.fails(&["xpath", length, "--limit", "document-size=100K"], 5, &["more than"]);
    let unpack =
        "arch:to-files(arch:create(('first', 'in/../second'), (arch:text('1'), arch:text('2'))))";
    folder.fails(&["xpath", unpack], 1, &["read-error", "in/../second"]);
    assert!(!folder.path("first").exists());
}

#[test]
fn a_resolver_of_the_callers_own_closes_the_file_system() {
    struct Nothing;
    impl xylon::Resolver for Nothing {
        fn read(&self, _: &str) -> xylon::Result<xylon::Resource> {
            Ok(Vec::new().into())
        }
    }
    let engine = xylon::Engine::new().with_resolver(Nothing);
    let program = engine.xpath("Q{http://expath.org/ns/file}list('.')").unwrap();
    assert_eq!(program.run().to_value().unwrap_err().class, xylon::ErrorClass::Limit);
}
