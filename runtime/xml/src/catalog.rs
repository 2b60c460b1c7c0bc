//! OASIS XML Catalogs 1.1, which say where the local copies of DTDs, stylesheets and documents are.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

use xylon_xdm::{Error, ErrorClass, Node, Result, chars, depth, uri};

use crate::parse::{ParseOptions, parse_bytes};

const NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

/// Gives the bytes of the catalog file at a URI, or nothing for one that need not exist.
pub type ReadCatalog = fn(&str) -> Result<Option<Vec<u8>>>;

/// What an entry is looked up by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    System,
    Public,
    Uri,
}

/// What an entry does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effect {
    Replace,
    RewriteStart,
    ReplaceBySuffix,
    Delegate,
}

/// Each element that makes an entry, with the attributes that hold its identifier and its target.
#[rustfmt::skip]
const ELEMENTS: &[(&str, Key, Effect, &str, &str)] = &[
    ("system", Key::System, Effect::Replace, "systemId", "uri"),
    ("rewriteSystem", Key::System, Effect::RewriteStart, "systemIdStartString", "rewritePrefix"),
    ("systemSuffix", Key::System, Effect::ReplaceBySuffix, "systemIdSuffix", "uri"),
    ("delegateSystem", Key::System, Effect::Delegate, "systemIdStartString", "catalog"),
    ("public", Key::Public, Effect::Replace, "publicId", "uri"),
    ("delegatePublic", Key::Public, Effect::Delegate, "publicIdStartString", "catalog"),
    ("uri", Key::Uri, Effect::Replace, "name", "uri"),
    ("rewriteURI", Key::Uri, Effect::RewriteStart, "uriStartString", "rewritePrefix"),
    ("uriSuffix", Key::Uri, Effect::ReplaceBySuffix, "uriSuffix", "uri"),
    ("delegateURI", Key::Uri, Effect::Delegate, "uriStartString", "catalog"),
];

struct Entry {
    key: Key,
    effect: Effect,
    identifier: String,
    target: String,
    /// Whether it is passed over when there is a system identifier, as `prefer="system"` asks.
    yields_to_system_id: bool,
}

/// The content of one catalog file.
#[derive(Default)]
struct Entries {
    own: Vec<Entry>,
    next_catalogs: Vec<String>,
    /// A warning for each entry that is not understood.
    warnings: Vec<Error>,
}

/// An identifier in the form in which it is compared (sections 6.2 and 6.3).
fn normalize(key: Key, identifier: &str) -> String {
    match key {
        Key::Public => chars::tokens(identifier).collect::<Vec<_>>().join(" "),
        _ => uri::percent_encode(identifier.as_bytes(), uri::FORBIDDEN),
    }
}

/// The public identifier that a `urn:publicid:` URN stands for (section 6.4).
fn unwrap_urn(urn: &str) -> Option<String> {
    const START: &str = "urn:publicid:";
    let (_, rest) =
        urn.split_at_checked(START.len()).filter(|it| it.0.eq_ignore_ascii_case(START))?;
    let escaped = rest.replace('+', " ").replace(':', "//").replace(';', "::");
    Some(String::from_utf8_lossy(&uri::percent_decode(&escaped)).into_owned())
}

impl Entries {
    fn read(uri: &str, read_file: ReadCatalog) -> Result<Self> {
        let Some(bytes) = read_file(uri)? else { return Ok(Self::default()) };
        let options = ParseOptions { uri: Some(uri), ..ParseOptions::default() };
        let root = parse_bytes(bytes, &options)?.root();
        let Some(catalog) = root.elements().find(|top| top.namespace_uri() == NAMESPACE) else {
            let message = format!("expected an OASIS XML catalog in {uri}");
            return Err(Error::new("FODC0002", message).with_class(ErrorClass::Input));
        };
        let mut entries = Self::default();
        entries.add(&catalog, true);
        Ok(entries)
    }

    fn add(&mut self, element: &Node, prefers_public: bool) {
        let absolute =
            |attribute| Some(uri::resolve(&element.base_uri()?, element.attribute("", attribute)?));
        match element.local_name() {
            _ if element.namespace_uri() != NAMESPACE => {}
            "catalog" | "group" => {
                let prefer = element.attribute("", "prefer");
                let prefers_public = prefer.map_or(prefers_public, |prefer| prefer != "system");
                depth::nested(|| {
                    for child in element.elements() {
                        self.add(&child, prefers_public);
                    }
                });
            }
            "nextCatalog" if let Some(next) = absolute("catalog") => self.next_catalogs.push(next),
            name => {
                let row = ELEMENTS.iter().find(|row| row.0 == name);
                let entry = row.and_then(|&(_, key, effect, identifier, target)| {
                    let identifier = normalize(key, element.attribute("", identifier)?);
                    let yields_to_system_id = key == Key::Public && !prefers_public;
                    Some(Entry {
                        key,
                        effect,
                        identifier,
                        target: absolute(target)?,
                        yields_to_system_id,
                    })
                });
                match entry {
                    Some(entry) => self.own.push(entry),
                    None => self.warnings.push(Error::skipped(format!(
                        "an entry <{name}> of the catalog {} is not understood",
                        element.root().document_uri().unwrap_or_default()
                    ))),
                }
            }
        }
    }

    /// The entries of one kind that apply to an identifier, the longest match first.
    fn matching(
        &self,
        key: Key,
        effect: Effect,
        identifier: &str,
        has_system_id: bool,
    ) -> Vec<&Entry> {
        let applies = |entry: &&Entry| {
            (entry.key, entry.effect) == (key, effect)
                && !(has_system_id && entry.yields_to_system_id)
                && match effect {
                    Effect::Replace => identifier == entry.identifier,
                    Effect::ReplaceBySuffix => identifier.ends_with(&entry.identifier),
                    _ => identifier.starts_with(&entry.identifier),
                }
        };
        let mut found: Vec<_> = self.own.iter().filter(applies).collect();
        found.sort_by_key(|entry| std::cmp::Reverse(entry.identifier.len()));
        found
    }
}

/// A list of catalog files, of which the first that knows an identifier decides.
#[derive(Clone)]
pub struct Catalog {
    read_file: ReadCatalog,
    files: Vec<String>,
    read: Arc<Mutex<HashMap<String, Arc<Entries>>>>,
    /// The warnings that [`take_warnings`](Self::take_warnings) has yet to give.
    warnings: Arc<Mutex<Vec<Error>>>,
}

/// The catalog files that a search has been in, each with what it looked for, so that a cycle ends.
type Visited = HashSet<(String, Key)>;

impl Catalog {
    /// A catalog of no files.
    pub fn new(read_file: ReadCatalog) -> Self {
        Self { read_file, files: Vec::new(), read: Arc::default(), warnings: Arc::default() }
    }

    /// Adds a catalog file, which is read at once.
    pub fn add_file(&mut self, uri: String) -> Result<()> {
        let entries = self.collect_warnings(Entries::read(&uri, self.read_file)?);
        self.read.lock().unwrap_or_else(PoisonError::into_inner).insert(uri.clone(), entries);
        self.files.push(uri);
        Ok(())
    }

    /// Adds a catalog file that is read when it is needed, and skipped with a warning if that fails.
    pub fn add_file_lazily(&mut self, uri: String) {
        self.files.push(uri);
    }

    /// Where the catalog says that the resource with an absolute URI is. That of a DTD or an entity
    /// is its system identifier, and it may have a public one too.
    pub fn locate(&self, uri: &str, public_id: Option<&str>) -> Option<String> {
        if self.files.is_empty() {
            return None;
        }
        // Section 7.1.1.
        let public_id = public_id.map(|id| unwrap_urn(id).unwrap_or_else(|| id.to_owned()));
        if let Some(unwrapped) = unwrap_urn(uri) {
            let public_id = normalize(Key::Public, &public_id.unwrap_or(unwrapped));
            return self.search(&self.files, &[(Key::Public, &public_id)], &mut Visited::new())?;
        }
        let (uri, public_id) =
            (normalize(Key::Uri, uri), public_id.map(|id| normalize(Key::Public, &id)));
        let mut as_entity = vec![(Key::System, uri.as_str())];
        as_entity.extend(public_id.as_deref().map(|id| (Key::Public, id)));
        // Catalogs in use list stylesheets as entities, and entities as plain resources.
        let mut searches = [&[(Key::Uri, uri.as_str())][..], &as_entity];
        searches.rotate_left(usize::from(public_id.is_some()));
        searches
            .into_iter()
            .find_map(|wanted| self.search(&self.files, wanted, &mut Visited::new())?)
    }

    /// The name and the target of each `uri` entry, in the order in which they are searched.
    /// Delegates are left out.
    pub fn uri_entries(&self) -> Vec<(String, String)> {
        let (mut found, mut visited) = (Vec::new(), HashSet::new());
        let mut pending: Vec<_> = self.files.iter().rev().cloned().collect();
        while let Some(file) = pending.pop() {
            let entries = self.entries(&file);
            if visited.insert(file) {
                let own = entries
                    .own
                    .iter()
                    .filter(|it| (it.key, it.effect) == (Key::Uri, Effect::Replace));
                found.extend(own.map(|entry| (entry.identifier.clone(), entry.target.clone())));
                pending.extend(entries.next_catalogs.iter().rev().cloned());
            }
        }
        found
    }

    /// Searches catalog files in order (sections 7.1.2 and 7.2.2). The outer option says whether the
    /// search has ended, as it does when it is delegated, whatever the delegates know.
    fn search(
        &self,
        files: &[String],
        wanted: &[(Key, &str)],
        visited: &mut Visited,
    ) -> Option<Option<String>> {
        let has_system_id = wanted[0].0 == Key::System;
        files.iter().find_map(|file| {
            let entries =
                visited.insert((file.clone(), wanted[0].0)).then(|| self.entries(file))?;
            for &(key, identifier) in wanted {
                for effect in [Effect::Replace, Effect::RewriteStart, Effect::ReplaceBySuffix] {
                    if let Some(entry) =
                        entries.matching(key, effect, identifier, has_system_id).first()
                    {
                        let rest = if effect == Effect::RewriteStart {
                            &identifier[entry.identifier.len()..]
                        } else {
                            ""
                        };
                        return Some(rewritten(&entry.target, rest));
                    }
                }
                let delegates = entries.matching(key, Effect::Delegate, identifier, has_system_id);
                let delegates: Vec<_> =
                    delegates.iter().map(|entry| entry.target.clone()).collect();
                if !delegates.is_empty() {
                    return Some(
                        depth::nested(|| self.search(&delegates, &[(key, identifier)], visited))
                            .flatten(),
                    );
                }
            }
            depth::nested(|| self.search(&entries.next_catalogs, wanted, visited))
        })
    }

    fn entries(&self, file: &str) -> Arc<Entries> {
        let skipped = |cause| Entries {
            warnings: vec![Error::skipped_for("a catalog", &cause)],
            ..Entries::default()
        };
        let mut known = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        known
            .entry(file.to_owned())
            .or_insert_with(|| {
                self.collect_warnings(Entries::read(file, self.read_file).unwrap_or_else(skipped))
            })
            .clone()
    }

    fn collect_warnings(&self, mut entries: Entries) -> Arc<Entries> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).append(&mut entries.warnings);
        entries.into()
    }

    /// The warnings about the files that have been read since the last call.
    pub fn take_warnings(&self) -> Vec<Error> {
        std::mem::take(&mut self.warnings.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// A prefix and the rest of a URI, unless the rest leads out of what the catalog has mapped.
fn rewritten(prefix: &str, rest: &str) -> Option<String> {
    let decoded = uri::percent_decode(rest);
    let climbs = decoded.split(|byte| b"/\\".contains(byte)).any(|segment| segment == b"..");
    (!climbs).then(|| format!("{prefix}{rest}"))
}
