//! Reads the XML files that describe a suite, with a parser that is not the one under test.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use xylon::{Compiler, uri};

use crate::{Case, Outcome};

const XLINK: &str = "http://www.w3.org/1999/xlink";

/// An element of a catalog or test set. Its name and its attributes' names are local names.
#[derive(Debug)]
pub struct Element {
    /// The local name.
    pub name: String,
    /// The text directly inside.
    pub text: String,
    /// The child elements.
    pub children: Vec<Arc<Element>>,
    /// The attributes that are in no namespace or in XLink's.
    pub attributes: Vec<(String, String)>,
    /// The prefixes in scope, and their URIs.
    pub namespaces: Vec<(String, String)>,
    /// The file that holds the element.
    pub source: Arc<Path>,
}

impl Element {
    /// The outermost element of a file.
    pub fn read(path: &Path) -> io::Result<Arc<Self>> {
        Self::parse(&read_text(path)?, path)
    }

    /// An element around the content of an external entity.
    pub fn read_fragment(path: &Path) -> io::Result<Arc<Self>> {
        let text = read_text(path)?;
        let declared = text.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>"));
        Self::parse(&format!("<all>{}</all>", declared.map_or(&*text, |(_, rest)| rest)), path)
    }

    fn parse(text: &str, path: &Path) -> io::Result<Arc<Self>> {
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        let document = roxmltree::Document::parse_with_options(text, options)
            .map_err(|error| io::Error::other(format!("{}: {error}", path.display())))?;
        Ok(Self::of_node(document.root_element(), &fs::canonicalize(path)?.into()))
    }

    fn of_node(node: roxmltree::Node, source: &Arc<Path>) -> Arc<Self> {
        let attributes = node
            .attributes()
            .filter(|attribute| attribute.namespace().is_none_or(|uri| uri == XLINK));
        let namespaces = node.namespaces().filter_map(|space| Some((space.name()?, space.uri())));
        let children = node.children().filter(roxmltree::Node::is_element);
        Arc::new(Self {
            name: node.tag_name().name().to_owned(),
            text: node
                .children()
                .filter(|child| child.is_text())
                .filter_map(|text| text.text())
                .collect(),
            children: children.map(|child| Self::of_node(child, source)).collect(),
            attributes: attributes.map(|each| (each.name().into(), each.value().into())).collect(),
            namespaces: namespaces.map(|(prefix, uri)| (prefix.into(), uri.into())).collect(),
            source: source.clone(),
        })
    }

    /// The value of an attribute.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(other, _)| other == name).map(|(_, value)| value.as_str())
    }

    /// The value of a boolean attribute.
    pub fn flag(&self, name: &str) -> Option<bool> {
        self.get(name).map(|value| matches!(value, "true" | "1" | "yes"))
    }

    /// The children of one name.
    pub fn all<'e>(&'e self, name: &'e str) -> impl Iterator<Item = &'e Arc<Self>> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The first child of one name.
    pub fn child(&self, name: &str) -> Option<&Arc<Self>> {
        self.children.iter().find(|child| child.name == name)
    }

    /// The file that the attribute `file` names.
    pub fn file(&self) -> Option<PathBuf> {
        let path = self.source.parent()?.join(uri::split_fragment(self.get("file")?).0);
        Some(fs::canonicalize(&path).unwrap_or(path))
    }

    /// The URI in an attribute, made absolute.
    pub fn uri(&self, name: &str) -> Option<String> {
        Some(uri::resolve(&uri::from_path(&self.source), self.get(name)?))
    }

    /// A name that was written on this element, as `Q{uri}local`.
    pub fn expand(&self, name: &str) -> String {
        if name.starts_with("Q{") {
            return name.to_owned();
        }
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        let binding = self.namespaces.iter().find(|(bound, _)| bound == prefix);
        format!("Q{{{}}}{local}", binding.map_or("", |(_, uri)| uri))
    }

    /// The text of the element's [file](Self::file) if it has one, or else its own text.
    pub fn content(&self) -> io::Result<String> {
        self.file().map_or_else(|| Ok(self.text.clone()), |path| read_text(&path))
    }

    /// `compiler`, with the prefixes that are in scope here.
    pub fn bind_namespaces(&self, compiler: Compiler) -> Compiler {
        self.namespaces
            .iter()
            .fold(compiler, |compiler, (prefix, uri)| compiler.namespace(prefix, uri))
    }

    /// Whether `test` holds of this element or of one in it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.children.iter().any(|child| child.any(test))
    }

    /// A file that this element or a descendant names, and that does not exist.
    pub fn missing_file(&self) -> Option<PathBuf> {
        let own = self.file().filter(|path| !path.exists());
        own.or_else(|| self.children.iter().find_map(|child| child.missing_file()))
    }
}

/// The text of a file in UTF-8, or failing that in ISO-8859-1, the suites' other encoding.
fn read_text(path: &Path) -> io::Result<String> {
    let bytes = fs::read(path)
        .map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", path.display())))?;
    Ok(match str::from_utf8(&bytes) {
        Ok(text) => text.trim_start_matches('\u{FEFF}').to_owned(),
        Err(_) => bytes.into_iter().map(char::from).collect(),
    })
}

/// The cases of the suite in `folder`, each to be run with its test set and its environment.
pub fn cases(
    folder: &Path,
    run: impl Fn(Arc<Element>, Arc<Element>, Option<Arc<Element>>) -> Outcome + Clone + Send + 'static,
) -> io::Result<Vec<Case>> {
    let catalog = Element::read(&folder.join("catalog.xml"))?;
    let mut cases = Vec::new();
    for entry in catalog.all("test-set") {
        let set_name = entry.get("name").unwrap_or_default();
        let set = match entry.file().filter(|file| file.exists()) {
            Some(file) => Element::read(&file)?,
            None => {
                let outcome = Outcome::Missing(format!("the file of the test set {set_name}"));
                cases.push(Case { name: format!("{set_name}/*"), run: Box::new(|| outcome) });
                continue;
            }
        };
        for case in set.all("test-case") {
            let name = format!("{set_name}/{}", case.get("name").unwrap_or_default());
            let environment = case.child("environment").map(|own| {
                let shared = set.all("environment").chain(catalog.all("environment"));
                let mut referred = shared.filter(|shared| shared.get("name") == own.get("ref"));
                referred.next().unwrap_or(own).clone()
            });
            let (set, case, run) = (set.clone(), case.clone(), run.clone());
            cases.push(Case { name, run: Box::new(move || run(set, case, environment)) });
        }
    }
    Ok(cases)
}
