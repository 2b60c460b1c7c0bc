//! The results of a transformation, and where those of `xsl:result-document` go.

use std::io::Write;
use std::path::{Path, PathBuf};

use xylon_xdm::{Names, Node, Output, Shared, uri};

use crate::{Error, ErrorClass, Result, Serialization, Value, file};

/// A result that has not been serialized yet.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ResultDocument {
    /// Its URI, which is absolute if the run has an output URI.
    pub uri: String,
    /// Its items, as the program gave them.
    pub value: Value,
    /// How the program wants them written.
    pub serialization: Serialization,
}

impl ResultDocument {
    /// Whether the program wants the items to make a [tree](Self::to_tree).
    pub fn builds_tree(&self) -> bool {
        let parameters = &self.serialization.0;
        parameters
            .build_tree
            .unwrap_or(!parameters.method.is_some_and(xylon_xml::Method::takes_items))
    }

    /// The serialized items as text. An encoding only decides which characters become references.
    pub fn to_string(&self) -> Result<String> {
        let (mut result, mut bytes) = (self.clone(), Vec::new());
        result.serialization.0.skips_encoding = true;
        result.write_to(&mut bytes)?;
        xylon_xml::decode_text(bytes, None)
    }

    /// The document node that the items make, by sequence normalization.
    pub fn to_tree(&self) -> Result<Value> {
        let names = Shared::new(Names::default());
        let mut output = Output::new(names.clone(), true);
        output.start_document(Some(&self.uri.as_str().into()).filter(|_| !self.uri.is_empty()))?;
        let items = xylon_runtime::adopt(&self.value.0, &names);
        for (index, item) in items.iter().enumerate() {
            if let Some(separator) =
                self.serialization.0.item_separator.as_deref().filter(|_| index > 0)
            {
                output.text(separator, false)?;
            }
            output.items(&item)?;
        }
        output.end()?;
        let tree = output.finish()?;
        let is_typed = items.iter().any(|item| item.as_node().is_some_and(Node::is_in_typed_tree));
        let typed = tree.as_node().filter(|_| is_typed).map(|root| root.with_types_from(&items));
        Ok(Value(typed.map_or(tree, Into::into)))
    }

    /// Serializes the items. If no method has been chosen, the first element decides.
    pub fn write_to(&self, destination: impl Write) -> Result<()> {
        let parameters = &self.serialization.0;
        if parameters.method.is_some_and(xylon_xml::Method::takes_items) {
            let tree = self.builds_tree().then(|| self.to_tree()).transpose()?;
            return tree.as_ref().unwrap_or(&self.value).write_to(&self.serialization, destination);
        }
        let names = Shared::new(Names::default());
        let sink = xylon_xml::serializer(parameters, names.clone(), Box::new(destination))?;
        let mut output =
            Output::to_sink(sink, names.clone(), parameters.item_separator.as_deref(), true)?
                .keeping_unescaped();
        output.items(&xylon_runtime::adopt(&self.value.0, &names))?;
        output.finish().map(drop)
    }

    /// Writes the result to its URI, which must be a file under the working folder or under the
    /// folder of `base`.
    pub(crate) fn save(&self, base: Option<&str>) -> Result<()> {
        let working = file::working_folder();
        let folders = [Some(working.clone()), base.map(|base| uri::resolve(base, "."))];
        let mut folders =
            folders.into_iter().filter_map(|folder| real_path(&uri::to_path(&folder?)?));
        let path =
            uri::to_path(&uri::resolve(&working, &self.uri)).and_then(|path| real_path(&path));
        let path = path.filter(|path| folders.any(|folder| path.starts_with(folder))).ok_or_else(
            || {
                let message = format!(
                    "{} is under neither the output folder nor the working folder",
                    self.uri
                );
                Error::new("XYIO0003", message).with_class(ErrorClass::Limit)
            },
        )?;
        file::write_file(path, |file| self.write_to(file))
    }
}

/// A path that need not exist yet, without `..` and symbolic links.
fn real_path(path: &Path) -> Option<PathBuf> {
    let existing = path.ancestors().find(|ancestor| ancestor.symlink_metadata().is_ok())?;
    let rest =
        path.strip_prefix(existing).ok().filter(|rest| rest.iter().all(|part| part != ".."))?;
    Some(rest.iter().fold(existing.canonicalize().ok()?, |path, part| path.join(part)))
}
