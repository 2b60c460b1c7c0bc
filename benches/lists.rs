//! What the `unsafe` in `List` buys: adding to a list of which every earlier state is kept.

use std::rc::Rc;

use criterion::Criterion;
use xylon_xdm::{List, Value};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn history<L: Clone>(empty: L, push: impl Fn(&mut L, Value)) -> Vec<L> {
    let states = (0..2000).scan(empty, |list, number| {
        push(list, Value::Integer(number));
        Some(list.clone())
    });
    states.collect()
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let copy_on_write = |list: &mut Rc<Vec<Value>>, value| Rc::make_mut(list).push(value);
    criterion
        .benchmark_group("2,000 states")
        .bench_function("List", |bencher| bencher.iter(|| history(List::default(), List::push)))
        .bench_function("Rc<Vec>", |bencher| {
            bencher.iter(|| history(Rc::default(), copy_on_write))
        });
    criterion.final_summary();
}
