//! Moving a program: what it opens by relative URI is found relative to its bytecode file.

use xylon_xdm::{Type, uri};

use crate::{Program, SourceBundle};

/// The new URI of what was at `target`, when what was at `old` is now at `new`.
fn moved(target: &str, old: &str, new: &str) -> Option<String> {
    let [target, old] = [target, old].map(uri::with_empty_authority);
    let shared = target.bytes().zip(old.bytes()).take_while(|(a, b)| a == b).count();
    let folder = target.as_bytes()[..shared].iter().rposition(|&byte| byte == b'/')? + 1;
    let relative =
        format!("./{}{}", "../".repeat(old[folder..].matches('/').count()), &target[folder..]);
    target.starts_with("file:").then(|| uri::resolve(new, &relative))
}

impl Program {
    /// Treats the program as if its principal module were in the folder of `file`, a URI. Base URIs
    /// in the program change to match; messages still name the sources where they were compiled.
    pub fn relocate(&mut self, file: &str) {
        let modules = self.modules.clone();
        let Some(principal) = modules.first().filter(|uri| uri.starts_with("file:")) else {
            return;
        };
        let folder = &principal[..principal.rfind('/').map_or(0, |end| end + 1)];
        let rebased = |text: &str, is_uri: bool| {
            let is_module =
                || text.starts_with("file:") && modules.iter().any(|module| module == text);
            (is_uri && text.starts_with(folder) || is_module())
                .then(|| moved(text, principal, file))
                .flatten()
        };
        fn update<T: From<String>>(slot: &mut T, value: Option<String>) {
            if let Some(value) = value {
                *slot = value.into();
            }
        }
        for text in &mut self.tables.strings {
            update(text, rebased(text, false));
        }
        for (name, value) in &mut self.manifest.output {
            update(value, rebased(value, name.ends_with("}next-in-chain")));
        }
        for (atomic, text) in &mut self.tables.atomics {
            update(text, rebased(text, *atomic == Type::AnyUri));
        }
        for base in self.tables.elements.iter_mut().filter_map(|options| options.base_uri.as_mut())
        {
            update(base, rebased(base, true));
        }
        for module in &mut self.modules {
            update(module, rebased(module, true));
        }
    }
}

impl Program {
    /// Gives the principal module of a program from a file another URI, in messages too. Nothing in it may depend on that URI.
    pub fn rename_principal(&mut self, new: &str) {
        let Some(old) = self.modules.first_mut().filter(|old| *old != new) else { return };
        let old = std::mem::replace(old, new.to_owned());
        for base in self.tables.elements.iter_mut().filter_map(|options| options.base_uri.as_mut())
        {
            if **base == old {
                *base = new.into();
            }
        }
        self.renamed_principal = Some(new.to_owned());
        self.source_bundle.take();
    }

    /// What a URI would have been if the program had not been relocated.
    pub fn unrelocated(&self, uri: &str) -> Option<String> {
        let (now, bundle) = (self.modules.first()?, self.source_bundle().ok()?);
        let before = &bundle.sources.first()?.uri;
        // Only what is in the folder of some module can have been named relative to one.
        let is_near = |module: &String| uri.starts_with(&uri::resolve(module, "."));
        (now != before && self.modules.iter().any(is_near)).then(|| moved(uri, now, before))?
    }
}

impl SourceBundle {
    /// Moves the URIs of the sources along with a bytecode file that is to be compiled again.
    pub fn relocate(&mut self, file: &str) {
        let Some(principal) = self.sources.first().map(|source| source.uri.clone()) else { return };
        self.move_uris(|uri| moved(uri, &principal, file));
    }

    /// Replaces each URI of a source, or of the way to one, for which `moved` has another.
    pub fn move_uris(&mut self, moved: impl Fn(&str) -> Option<String>) {
        let libraries = self.options.libraries.iter_mut().map(|(_, uri)| uri);
        let locations = self.options.locations.iter_mut().flat_map(|(from, to)| [from, to]);
        let sources = self.sources.iter_mut().map(|source| &mut source.uri);
        for uri in sources.chain(libraries).chain(locations) {
            if let Some(moved) = moved(uri) {
                *uri = moved;
            }
        }
    }
}
