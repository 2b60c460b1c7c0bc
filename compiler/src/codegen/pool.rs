//! The program's tables, each entry stored once.

use std::hash::Hash;

use foldhash::HashMap;
use xylon_bytecode::{
    AtomicRef, BuiltinRef, Coercion, CoercionRef, ElementOptions, ElementRef, MemoRef, NameRef,
    OperandRef, PathRef, Request, RequestRef, Step, StringRef, StringSetRef, Tables, TypeRef,
};
use xylon_runtime::Builtin;
use xylon_xdm::{QName, SequenceType, Type};

use crate::ir::MemoSlot;

#[derive(Default)]
pub(super) struct Pool<'a> {
    pub tables: Tables,
    strings: HashMap<&'a str, u32>,
    string_sets: HashMap<Vec<&'a str>, u32>,
    atomics: HashMap<(Type, &'a str), u32>,
    names: HashMap<(&'a QName, &'a str), u32>,
    /// By address, since the IR has each step once.
    steps: HashMap<*const Step, u32>,
    paths: HashMap<Box<[u32]>, u32>,
    types: HashMap<&'a SequenceType, u32>,
    coercions: HashMap<&'a Coercion, u32>,
    elements: HashMap<&'a ElementOptions, u32>,
    /// Those of `elements` by address, which is quicker to hash than a list of namespaces.
    met_elements: HashMap<*const ElementOptions, u32>,
    builtins: HashMap<&'static Builtin, u32>,
    memos: HashMap<MemoSlot, u32>,
    operands: HashMap<&'a [u8], u32>,
    requests: HashMap<&'a Request, u32>,
}

fn intern<K: Hash + Eq, T>(
    known: &mut HashMap<K, u32>,
    table: &mut Vec<T>,
    key: K,
    entry: impl FnOnce(&K) -> T,
) -> u32 {
    *known.entry(key).or_insert_with_key(|key| {
        table.push(entry(key));
        table.len() as u32 - 1
    })
}

impl<'a> Pool<'a> {
    pub fn string(&mut self, text: &'a str) -> StringRef {
        StringRef(intern(&mut self.strings, &mut self.tables.strings, text, |_| text.into()))
    }

    pub fn string_set(&mut self, texts: Vec<&'a str>) -> StringSetRef {
        let entry = |texts: &Vec<&str>| texts.iter().map(|&text| text.into()).collect();
        StringSetRef(intern(&mut self.string_sets, &mut self.tables.string_sets, texts, entry))
    }

    pub fn atomic(&mut self, ty: Type, text: &'a str) -> AtomicRef {
        AtomicRef(intern(&mut self.atomics, &mut self.tables.atomics, (ty, text), |_| {
            (ty, text.into())
        }))
    }

    pub fn name(&mut self, name: &'a QName) -> NameRef {
        NameRef(intern(&mut self.names, &mut self.tables.names, (name, name.prefix()), |_| {
            name.clone()
        }))
    }

    pub fn path(&mut self, steps: &[&'a Step]) -> PathRef {
        let number =
            |&step: &&Step| intern(&mut self.steps, &mut self.tables.steps, step, |_| step.clone());
        let steps = steps.iter().map(number).collect();
        PathRef(intern(&mut self.paths, &mut self.tables.paths, steps, Clone::clone))
    }

    pub fn sequence_type(&mut self, ty: &'a SequenceType) -> TypeRef {
        TypeRef(intern(&mut self.types, &mut self.tables.types, ty, |_| ty.clone()))
    }

    pub fn coercion(&mut self, coercion: &'a Coercion) -> CoercionRef {
        CoercionRef(intern(&mut self.coercions, &mut self.tables.coercions, coercion, |_| {
            coercion.clone()
        }))
    }

    pub fn element(&mut self, options: &'a ElementOptions) -> ElementRef {
        ElementRef(*self.met_elements.entry(options).or_insert_with(|| {
            intern(&mut self.elements, &mut self.tables.elements, options, |_| options.clone())
        }))
    }

    pub fn memo(&mut self, slot: MemoSlot) -> MemoRef {
        MemoRef(intern(&mut self.memos, &mut self.tables.memos, slot, |_| 0))
    }

    pub fn builtin(&mut self, builtin: &'static Builtin) -> BuiltinRef {
        BuiltinRef(intern(&mut self.builtins, &mut self.tables.builtins, builtin, |_| {
            builtin.name().into()
        }))
    }

    pub fn operand(&mut self, bytes: &'a [u8]) -> OperandRef {
        OperandRef(intern(&mut self.operands, &mut self.tables.operands, bytes, |_| bytes.into()))
    }

    pub fn request(&mut self, request: &'a Request) -> RequestRef {
        RequestRef(intern(&mut self.requests, &mut self.tables.requests, request, |_| {
            request.clone().into()
        }))
    }
}
