//! What the `unsafe` in `Text` and its arena buys, against the safe string that fits a register: an `Rc<str>`.

use std::hint::black_box;
use std::rc::Rc;

use criterion::Criterion;
use xylon_xdm::{Shared, Text};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let tree = Shared::new("the text of a node, somewhere in a tree".to_owned());
    criterion
        .benchmark_group("string value")
        .bench_function("Text", |bencher| {
            bencher.iter(|| black_box(&tree).lend(|text| &text[4..18]))
        })
        .bench_function("Rc<str>", |bencher| {
            bencher.iter(|| Rc::<str>::from(&black_box(&tree)[4..18]))
        });

    criterion
        .benchmark_group("new string")
        .bench_function("Text", |bencher| bencher.iter(|| Text::new(black_box("a few words"))))
        .bench_function("Rc<str>", |bencher| {
            bencher.iter(|| Rc::<str>::from(black_box("a few words")))
        });

    let append = |mut text: Text, _| text.push(black_box("word ")).map(|()| text);
    let copy = |text: Rc<str>, _| Rc::from([&*text, black_box("word ")].concat());
    criterion
        .benchmark_group("1,000 appends")
        .bench_function("Text", |bencher| {
            bencher.iter(|| (0..1000).try_fold(Text::EMPTY, append).unwrap())
        })
        .bench_function("Rc<str>", |bencher| bencher.iter(|| (0..1000).fold(Rc::from(""), copy)));
    criterion.final_summary();
}
