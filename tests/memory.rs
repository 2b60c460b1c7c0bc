//! What a process holds after much work. One test, since the measure is of the whole process.
#![cfg(target_os = "linux")]

use std::io::{self, Read};

use xylon::{Engine, Result, SplitPath};

/// The most that the process has held so far.
fn peak_kilobytes() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}

#[track_caller]
fn assert_flat(small: usize, large: usize, work: impl Fn(usize) -> Result<()>) {
    work(small).unwrap();
    let before = peak_kilobytes();
    work(large).unwrap();
    let growth = peak_kilobytes() - before;
    assert!(growth < 4096, "the process grew by {growth} kB");
}

/// A document of so many records of a kilobyte, which is never held.
fn stream(count: usize) -> impl Read {
    struct Records(usize, io::Cursor<String>);
    impl Read for Records {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            if self.1.position() == self.1.get_ref().len() as u64 && self.0 > 0 {
                self.0 -= 1;
                self.1 =
                    io::Cursor::new(format!("<a n='{}'>{}</a>\n", self.0, "text ".repeat(200)));
            }
            self.1.read(buffer)
        }
    }
    b"<r>".chain(Records(count, io::Cursor::default())).chain(&b"</r>"[..])
}

#[test]
fn memory_stays_flat() -> Result<()> {
    let engine = Engine::new();
    let rename = engine
        .xquery("element { QName(concat('urn:', name(*)), concat('p:new-', name(*))) } { */@* }")?;
    assert_flat(10_000, 1_000_000, |runs| {
        (0..runs).try_for_each(|run| {
            let input = engine.parse_str(format!("<e{run} a{run}='1'/>"))?;
            rename.run().input(input).write_to(io::sink())
        })
    });

    let path = SplitPath::new("/r/a", &[])?;
    assert_flat(5_000, 50_000, |count| engine.split(stream(count), None, &path, |_| Ok(())));

    let schema = engine.compiler().schema(
        r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="r"><complexType><sequence>
        <element name="a" maxOccurs="unbounded"><complexType mixed="true"><attribute name="n" type="int"/>
        </complexType></element></sequence></complexType></element></schema>"#,
    )?;
    assert_flat(5_000, 50_000, |count| schema.validate_reader(stream(count), None));
    Ok(())
}
