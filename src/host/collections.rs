//! The collections of a run: their members, and the item that each member is.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use xylon_xdm::{Text, Value, limits};

use super::linked::LinkedProgram;
use super::resources::Resources;
use super::stripping::{stripped, strips_anything};
use crate::io::collection::{OnError, Parameters};
use crate::{Engine, Error, ErrorClass, Result};

#[derive(Default)]
pub(crate) struct Collections {
    /// The collections that the caller has given, by URI; the default one is the empty string's.
    pub given: Vec<(String, Value)>,
    /// The members of those that have been listed, so that both functions see the same.
    listed: RefCell<HashMap<String, Rc<[String]>>>,
}

/// What a member is read as.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Xml,
    Json,
    Text,
    Binary,
}

impl Kind {
    fn of_media_type(name: &str) -> Self {
        match name.rsplit(['/', '+']).next() {
            Some("xml" | "xsl" | "html") => Self::Xml,
            Some("json") => Self::Json,
            _ if name.starts_with("text/") => Self::Text,
            _ => Self::Binary,
        }
    }

    fn of_name(uri: &str) -> Option<Self> {
        match &*uri.rsplit_once('.')?.1.to_ascii_lowercase() {
            "xml" | "xsl" | "xslt" | "xsd" | "xhtml" | "html" => Some(Self::Xml),
            "json" => Some(Self::Json),
            "txt" => Some(Self::Text),
            _ => None,
        }
    }

    /// Content is XML if it starts with `<` in some encoding, or is compressed with gzip.
    fn of_content(bytes: &[u8]) -> Self {
        const MARKS_AND_SPACE: &[u8] = b"\xEF\xBB\xBF\xFE\xFF\0 \t\r\n";
        const STARTS: [&[u8]; 3] = [b"<", b"\x4C\x6F\xA7\x94", b"\x1F\x8B"];
        let skipped = bytes.iter().take_while(|byte| MARKS_AND_SPACE.contains(byte)).count();
        if STARTS.iter().any(|start| bytes[skipped..].starts_with(start)) {
            Self::Xml
        } else {
            Self::Binary
        }
    }
}

impl Collections {
    fn given(&self, uri: Option<&str>) -> Option<&Value> {
        let given = self.given.iter().rfind(|(known, _)| known == uri.unwrap_or_default());
        given.map(|(_, items)| items)
    }

    /// The URIs of the members of a collection.
    pub fn uris(&self, uri: Option<&str>, engine: &Engine) -> Result<Vec<String>> {
        if let Some(items) = self.given(uri) {
            let uris =
                items.iter().filter_map(|item| Some(item.as_node()?.document_uri()?.to_owned()));
            return Ok(uris.collect());
        }
        let missing = || Error::new("FODC0002", "there is no default collection");
        Ok(self.list(uri.ok_or_else(missing)?, engine)?.to_vec())
    }

    fn list(&self, uri: &str, engine: &Engine) -> Result<Rc<[String]>> {
        if let Some(known) = self.listed.borrow().get(uri) {
            return Ok(known.clone());
        }
        let members: Rc<[String]> = engine.reader().list(uri)?.into();
        for parameter in Parameters::of(uri).others {
            if !engine.clone().apply_uri_parameter(&parameter) {
                let location = uri.split('?').next().unwrap_or(uri);
                let warning =
                    Error::skipped(format!("the parameter {parameter} of {location} is ignored"));
                let hint = "a collection takes select, match, recurse, on-error, content-type, \
                    strip-space, xinclude, validation and version";
                engine.listener.warning(&warning.with_hint(hint));
            }
        }
        self.listed.borrow_mut().insert(uri.to_owned(), members.clone());
        Ok(members)
    }

    /// The items of a collection, unless they are just what `fn:doc` gives for its members.
    pub fn items(
        &self,
        uri: Option<&str>,
        program: &LinkedProgram,
        resources: &Resources,
    ) -> Result<Option<Value>> {
        let (None, Some(uri)) = (self.given(uri), uri) else { return Ok(self.given(uri).cloned()) };
        let (members, parameters) = (self.list(uri, &program.engine)?, Parameters::of(uri));
        let mut engine = program.engine.for_other_documents();
        let mut is_plain = parameters.on_error == OnError::Fail;
        for parameter in &parameters.others {
            is_plain &= !engine.apply_uri_parameter(parameter);
        }
        let kind_of = |member: &String| {
            let declared = parameters.content_type.as_deref().map(Kind::of_media_type);
            // A member that cannot be read gives its error when it is read as XML.
            let sniffed =
                || resources.open(member).map_or(Kind::Xml, |it| Kind::of_content(&it.1.bytes));
            declared.or_else(|| Kind::of_name(member)).unwrap_or_else(sniffed)
        };
        let kinds: Vec<_> = members.iter().map(kind_of).collect();
        if is_plain && kinds.iter().all(|kind| *kind == Kind::Xml) {
            return Ok(None);
        }
        let mut items = Value::Empty;
        for (member, kind) in members.iter().zip(kinds) {
            limits::check()?;
            match read_member(member, kind, &engine, program, resources) {
                Ok(item) => items.append(item)?,
                // A limit is no fault of the member.
                Err(error)
                    if parameters.on_error == OnError::Fail || error.class == ErrorClass::Limit =>
                {
                    return Err(error);
                }
                Err(error) if parameters.on_error == OnError::Warn => {
                    engine
                        .listener
                        .warning(&Error::skipped_for(&format!("the member {member}"), &error));
                }
                Err(_) => {}
            }
        }
        Ok(Some(items))
    }
}

fn read_member(
    uri: &str,
    kind: Kind,
    engine: &Engine,
    program: &LinkedProgram,
    resources: &Resources,
) -> Result<Value> {
    let content = || resources.open(uri).map(|(_, resource)| resource);
    Ok(match kind {
        Kind::Xml => {
            let parse = |uri: &str| Ok(engine.parse_opened(uri, |uri| resources.open(uri))?.0);
            let (root, manifest) =
                (xylon_xml::read_with_fragment(uri, parse)?.root(), &program.bytecode().manifest);
            if strips_anything(manifest) { stripped(&root, manifest).unwrap_or(root) } else { root }
                .into()
        }
        Kind::Json => engine.parse_json(content()?.bytes).map_err(|error| error.within(uri))?.0,
        Kind::Text => {
            let resource = content()?;
            let text = xylon_xml::decode_text(resource.bytes, resource.encoding.as_deref());
            Text::new(&text.map_err(|error| error.within(uri))?)?.into()
        }
        Kind::Binary => Value::Base64Binary(content()?.bytes.into()),
    })
}
