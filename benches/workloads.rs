//! Parsing, compiling, loading and running the programs in `workloads/`, on generated data.

use std::path::Path;

use criterion::{Criterion, Throughput};
use xylon::{Engine, Result};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut criterion = Criterion::default().configure_from_args();
    let (engine, folder) = (Engine::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("workloads"));
    let xml = engine
        .compile_file(folder.join("data/catalogue.xq"))?
        .run()
        .param("books", 4000)
        .to_bytes()?;
    let catalogue = engine.parse_bytes(&*xml, None)?;
    criterion
        .benchmark_group("catalogue")
        .throughput(Throughput::Bytes(xml.len() as u64))
        .bench_function("parse", |bencher| {
            bencher.iter(|| engine.parse_bytes(&*xml, None).unwrap())
        });

    let mut paths =
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    paths.sort();
    for path in paths.iter().filter(|path| path.is_file()) {
        let program = engine.compile_file(path)?;
        let bytecode = program.to_bytes()?;
        criterion
            .benchmark_group(path.file_stem().unwrap_or_default().to_string_lossy())
            .bench_function("compile", |bencher| {
                bencher.iter(|| engine.compile_file(path).unwrap())
            })
            .bench_function("load", |bencher| {
                bencher.iter(|| engine.load_bytes(&*bytecode).unwrap())
            })
            .bench_function("run", |bencher| {
                bencher.iter(|| program.run().input(&catalogue).to_bytes().unwrap())
            });
    }
    criterion.final_summary();
    Ok(())
}
