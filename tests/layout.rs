//! The crates, and the modules within some of them, depend on each other in one direction only.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::visit::{self, Visit};

/// The roots of the crates whose modules may not import each other in a circle.
const ACYCLIC: &[&str] = &["compiler/src/lib.rs", "src/lib.rs", "src/bin/xylon/main.rs"];

/// Each crate's folder, and all of the project's crates that it may use.
const MAY_USE: &[(&str, &[&str])] = &[
    ("runtime/xdm", &[]),
    ("runtime/xml", &["xdm"]),
    ("runtime/regex", &["xdm"]),
    ("runtime/schema", &["xdm", "xml", "regex"]),
    ("runtime", &["xdm", "xml", "regex", "schema"]),
    ("stdlib", &["xdm", "runtime"]),
    ("vm/bytecode", &["xdm"]),
    ("compiler", &["xdm", "xml", "regex", "schema", "runtime", "stdlib", "bytecode"]),
    ("vm", &["xdm", "runtime", "bytecode"]),
    ("conformance", &["xylon"]),
];

#[test]
fn no_crate_uses_one_above_or_beside_it() {
    for (folder, allowed) in MAY_USE {
        let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).join("Cargo.toml");
        let manifest = fs::read_to_string(manifest).unwrap();
        let section =
            manifest.split("\n[").find(|section| section.starts_with("dependencies]")).unwrap();
        let names = section.lines().filter_map(|line| line.split(['.', ' ']).next());
        let used: Vec<_> = names
            .filter(|name| name.starts_with("xylon"))
            .map(|name| name.trim_start_matches("xylon-"))
            .collect();
        assert_eq!(used.is_empty(), allowed.is_empty(), "{folder}");
        assert!(used.iter().all(|name| allowed.contains(name)), "{folder} uses {used:?}");
    }
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    for root in ACYCLIC {
        let modules = Modules::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join(root));
        assert!(modules.edges().len() > 10, "no imports were found in {root}");
        assert_eq!(modules.cycle(), None, "in {root}");
    }
}

#[test]
fn a_circle_is_found_however_it_is_written() {
    let cycle = |files: &[(&str, &str)]| {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("b")).unwrap();
        let base = [
            ("lib.rs", "mod a; mod b; pub use a::A; pub use b::*; pub struct Top;"),
            ("a.rs", "use crate::C; pub struct A;"),
            ("b/mod.rs", "mod c; mod d; pub use self::c::C;"),
            ("b/c.rs", "use super::d::D; pub struct C;"),
            ("b/d.rs", "pub struct D; #[cfg(test)] mod tests { use crate::A; }"),
        ];
        for (name, text) in base.iter().chain(files) {
            fs::write(folder.path().join(name), text).unwrap();
        }
        Modules::read(&folder.path().join("lib.rs")).cycle()
    };
    assert_eq!(cycle(&[]), None);
    for (text, expected) in [
        ("use crate::a::A;", "a -> b -> a"),
        ("use crate::{A as Renamed};", "a -> b -> a"),
        ("use crate::a::*;", "a -> b -> a"),
        ("fn f() { crate::A::new() }", "a -> b -> a"),
        ("use super::C;", "b::c -> b::d -> b::c"),
    ] {
        let text = &*format!("{text} pub struct D;");
        assert_eq!(cycle(&[("b/d.rs", text)]).as_deref(), Some(expected), "{text}");
    }
    let parent = ("b/mod.rs", "mod c; mod d; pub use self::c::C; struct Own(C);");
    let child = ("b/d.rs", "use super::Own; pub struct D;");
    assert_eq!(cycle(&[parent, child]).as_deref(), Some("b::c -> b::d -> b::self -> b::c"));
}

/// The names that lead from a crate's root to a module, or that a source file writes with `::`.
type ItemPath = Vec<String>;

/// What one file declares and mentions, apart from its tests.
#[derive(Default)]
struct Module {
    children: Vec<String>,
    /// The name that each `use` binds, or `*`, and its path.
    imports: Vec<(String, ItemPath)>,
    /// The names of its own items.
    defined: BTreeSet<String>,
    /// Every other path in it.
    mentions: Vec<ItemPath>,
}

impl Module {
    fn add_import(&mut self, mut path: ItemPath, tree: &syn::UseTree) {
        let (last, name) = match tree {
            syn::UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_import(path, &step.tree);
            }
            syn::UseTree::Group(group) => {
                for tree in &group.items {
                    self.add_import(path.clone(), tree);
                }
                return;
            }
            syn::UseTree::Glob(_) => return self.imports.push(("*".into(), path)),
            syn::UseTree::Name(name) => (&name.ident, None),
            syn::UseTree::Rename(rename) => (&rename.ident, Some(rename.rename.to_string())),
        };
        if last != "self" {
            path.push(last.to_string());
        }
        self.imports.push((name.unwrap_or_else(|| path[path.len() - 1].clone()), path));
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &syn::Item) {
        use syn::Item::*;
        let name = match item {
            Use(import) => return self.add_import(Vec::new(), &import.tree),
            Mod(module) if module.ident == "tests" => return,
            Mod(module) if module.content.is_none() => {
                return self.children.push(module.ident.to_string());
            }
            Const(syn::ItemConst { ident, .. })
            | Enum(syn::ItemEnum { ident, .. })
            | Fn(syn::ItemFn { sig: syn::Signature { ident, .. }, .. })
            | Static(syn::ItemStatic { ident, .. })
            | Struct(syn::ItemStruct { ident, .. })
            | Trait(syn::ItemTrait { ident, .. })
            | Type(syn::ItemType { ident, .. }) => Some(ident.to_string()),
            _ => None,
        };
        self.defined.extend(name);
        visit::visit_item(self, item);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.mentions.push(path.segments.iter().map(|step| step.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    /// `pub(super)` imports nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

/// The files of a crate, by the paths of their modules.
#[derive(Default)]
struct Modules(BTreeMap<ItemPath, Module>);

impl Modules {
    fn read(root: &Path) -> Self {
        let mut modules = Self::default();
        modules.add(Vec::new(), root, root.parent().unwrap());
        modules
    }

    fn add(&mut self, path: ItemPath, file: &Path, folder: &Path) {
        let mut module = Module::default();
        module.visit_file(&syn::parse_file(&fs::read_to_string(file).unwrap()).unwrap());
        for child in &module.children {
            let (flat, folder) = (folder.join(format!("{child}.rs")), folder.join(child));
            let file = if flat.exists() { flat } else { folder.join("mod.rs") };
            self.add([&path[..], std::slice::from_ref(child)].concat(), &file, &folder);
        }
        self.0.insert(path, module);
    }

    /// The module that defines what `path` names in the module `from`, if this crate defines it.
    /// `globs` is how many glob imports may still be followed, as they can lead in a circle.
    fn definer(&self, from: &[String], path: &[String], globs: usize) -> Option<ItemPath> {
        let Some((first, rest)) = path.split_first() else { return Some(from.to_vec()) };
        let module = &self.0[from];
        // A function may have the name of a module, as in `pub use parse::parse`.
        let import = module.imports.iter().find(|(name, path)| name == first && path[0] != *first);
        match first.as_str() {
            "crate" => self.definer(&[], rest, globs),
            "self" => self.definer(from, rest, globs),
            "super" => self.definer(from.split_last()?.1, rest, globs),
            _ if module.children.contains(first) => {
                self.definer(&[from, &path[..1]].concat(), rest, globs)
            }
            _ if module.defined.contains(first) => Some(from.to_vec()),
            _ if let Some((_, target)) = import => {
                self.definer(from, &[target, rest].concat(), globs)
            }
            _ => module.imports.iter().filter(|(name, _)| name == "*").find_map(|(_, target)| {
                self.definer(from, &[target, path].concat(), globs.checked_sub(1)?)
            }),
        }
    }

    /// Each import, as an edge between two members of the innermost folder that holds both of its
    /// ends. A member is a file, the folder's own `mod.rs`, or a whole subfolder.
    fn edges(&self) -> BTreeSet<(String, String)> {
        let mut edges = BTreeSet::new();
        for (from, module) in &self.0 {
            let imports = module.imports.iter().map(|(_, path)| path);
            let imports: Vec<_> = imports.filter_map(|it| self.definer(from, it, 3)).collect();
            // A name of one step that is no import's is a local variable more often than a module.
            let mentions = module.mentions.iter().filter(|path| {
                path.len() > 1 || !module.children.contains(&path[0]) && path[0] != "self"
            });
            let mentions: Vec<_> = mentions.filter_map(|it| self.definer(from, it, 3)).collect();
            // Handing on what is in its own folder does not make a `mod.rs` depend on that.
            let outside = imports.iter().filter(|to| !to.starts_with(from));
            for to in outside.chain(&mentions).filter(|to| *to != from) {
                let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
                let member = |path: &[String]| match path.get(shared) {
                    Some(_) => path[..=shared].join("::"),
                    None => format!("{}::self", path.join("::")),
                };
                edges.insert((member(from), member(to)));
            }
        }
        edges
    }

    /// A circle of imports, if there is one.
    fn cycle(&self) -> Option<String> {
        let mut edges = self.edges();
        // An edge to a module that imports nothing is in no circle. Any that remain lead into one.
        loop {
            let importers: BTreeSet<_> = edges.iter().map(|(from, _)| from.clone()).collect();
            let before = edges.len();
            edges.retain(|(_, to)| importers.contains(to));
            if edges.len() == before {
                break;
            }
        }
        let mut walk = vec![&edges.first()?.0];
        loop {
            let (_, next) = edges.iter().find(|(from, _)| Some(&from) == walk.last())?;
            let start = walk.iter().position(|module| *module == next);
            walk.push(next);
            if let Some(start) = start {
                return Some(
                    walk[start..].iter().map(|it| it.as_str()).collect::<Vec<_>>().join(" -> "),
                );
            }
        }
    }
}
