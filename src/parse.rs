//! Parsing XML, HTML, JSON and text by the settings of an engine.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::HashSet;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use xylon_xdm::Text;
use xylon_xdm::limits::Budget;
use xylon_xml::ParseOptions;

use crate::io::file;
use crate::io::system::System;
use crate::{
    Document, Engine, Error, ErrorClass, Resource, Result, SplitPath, Value, Whitespace, XmlVersion,
};

impl Engine {
    /// Parses an XML file, which may be compressed with gzip.
    pub fn parse_file(&self, path: impl AsRef<Path>) -> Result<Document> {
        let path = path.as_ref();
        self.bounded(|| self.parse_bytes(file::read(path)?, Some(&self.file_uri(path))))
    }

    /// Parses XML in any encoding. The URI, which must be absolute, says where it came from.
    pub fn parse_bytes(&self, bytes: impl Into<Vec<u8>>, uri: Option<&str>) -> Result<Document> {
        self.parsing(uri, |options| {
            xylon_xml::parse_bytes(file::decompressed(bytes.into(), uri)?, options)
        })
    }

    /// Parses the XML that a reader gives. See [`parse_bytes`](Self::parse_bytes).
    pub fn parse_reader(&self, reader: impl Read, uri: Option<&str>) -> Result<Document> {
        self.parse_bytes(self.read_bytes(reader, uri.unwrap_or("the document"))?, uri)
    }

    /// Parses the start of some XML, which may be compressed, at least as far as its first start tag.
    /// The elements that are open there are ended.
    pub fn parse_start(&self, reader: impl Read, uri: Option<&str>) -> Result<Document> {
        let names = xylon_xdm::Shared::new(xylon_xdm::Names::default());
        let mut tree = xylon_xdm::TreeBuilder::new(names.clone(), uri.map(Into::into));
        self.with_parse_options(uri, |options| {
            let mut parser = xylon_xml::PullParser::new(file::decompressing(reader, uri)?, options);
            self.bounded(|| {
                parser.parse_chunk(
                    1 << 12,
                    &ParseOptions { warn: None, keep_positions: false, ..*options },
                    &names,
                    &mut tree,
                )
            })
        })?;
        drop(names);
        Ok(Document(xylon_xdm::Document::new(tree)))
    }

    /// Parses XML that is text already.
    pub fn parse_str(&self, text: impl Into<String>) -> Result<Document> {
        self.parsing(None, |options| xylon_xml::parse_text(Arc::new(text.into()), options))
    }

    /// Parses the document at an absolute URI, as `fn:doc` would.
    pub fn parse_uri(&self, uri: &str) -> Result<Document> {
        let open = |uri: &str| {
            let located = self.locate(uri, None);
            self.read(&located).map(|resource| resource.found_for(located))
        };
        xylon_xml::read_with_fragment(uri, |uri| Ok(self.parse_opened(uri, open)?.0)).map(Document)
    }

    /// Parses HTML as a browser would. Its own elements are in no namespace.
    pub fn parse_html(&self, bytes: impl Into<Vec<u8>>, uri: Option<&str>) -> Result<Document> {
        self.parse_html_in(Resource::from(bytes.into()), uri)
    }

    /// Parses JSON as maps and arrays, as `fn:parse-json` does.
    pub fn parse_json(&self, bytes: impl Into<Vec<u8>>) -> Result<Value> {
        self.bounded(|| {
            let parsed = xylon_runtime::parse_json(
                &Text::new(&self.decode_text(bytes)?)?,
                self.xml_version.unwrap_or_default(),
            );
            parsed.map(Value).map_err(|error| match error.class {
                ErrorClass::Dynamic => error.with_class(ErrorClass::Input),
                _ => error,
            })
        })
    }

    /// Plain text: by its byte-order mark, or else in the [input encoding](Self::with_input_encoding),
    /// or else in UTF-8.
    pub fn decode_text(&self, bytes: impl Into<Vec<u8>>) -> Result<String> {
        self.bounded(|| {
            xylon_xml::decode_text_in(file::decompressed(bytes.into(), None)?, self.input_encoding)
        })
    }

    /// All the bytes of a reader, if the limits allow so many. Errors call it `name`.
    pub fn read_bytes(&self, reader: impl Read, name: &str) -> Result<Vec<u8>> {
        let failed = |error| file::unreadable(Path::new(name), &error);
        self.bounded(|| file::read_to_end(reader, 0, &name, failed))
    }

    /// Reads XML of any size, and hands each element that `path` selects to `each` as a document of
    /// its own, with the namespaces that were in scope. One that is inside another stays there.
    /// Memory is needed for one record and not for the whole, and the limits apply to each record.
    /// An error from `each` ends the reading.
    ///
    /// ```
    /// let (engine, mut totals) = (xylon::Engine::new(), Vec::new());
    /// let total = engine.xpath("sum(order/line)")?;
    /// let orders = "<day><order><line>1</line><line>2</line></order><order/></day>";
    /// engine.split(orders.as_bytes(), None, &xylon::SplitPath::new("/day/order", &[])?, |order| {
    ///     total.run().input(order).to_value().map(|sum| totals.extend(sum.as_f64()))
    /// })?;
    /// assert_eq!(totals, [3.0, 0.0]);
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn split(
        &self,
        reader: impl Read,
        uri: Option<&str>,
        path: &SplitPath,
        mut each: impl FnMut(Document) -> Result<()>,
    ) -> Result<()> {
        if self.needs_whole_documents() {
            let message =
                "a document that is split can have neither XInclude nor validation by its DTD";
            return Err(Error::new("XYUS0004", message));
        }
        let mut reader = file::decompressing(reader, uri)?;
        self.with_parse_options(uri, |options| {
            Budget::spend(self.limits, None, &System, |budget| {
                // Each record, and what is done with it, has the whole time and memory.
                let mut each = |record| {
                    budget.renew();
                    each(self.stripped(record))?;
                    budget.renew();
                    Ok(())
                };
                xylon_xml::split(&mut reader, options, &path.0, &mut each)
            })
        })
    }

    fn parse_html_in(&self, resource: Resource, uri: Option<&str>) -> Result<Document> {
        self.bounded(|| {
            let bytes = file::decompressed(resource.bytes, uri)?;
            let label = self.input_encoding.map(|it| it.name()).or(resource.encoding.as_deref());
            Ok(self.stripped(xylon_xml::parse_html(&bytes, label, uri)?))
        })
    }

    /// Applies a parameter such as `strip=yes`, and says whether it is one that says how to parse.
    pub(crate) fn apply_uri_parameter(&mut self, parameter: &str) -> bool {
        match parameter.split_once('=').unwrap_or_default() {
            ("strip" | "strip-space", "yes") => self.whitespace = Whitespace::StripAll,
            ("strip" | "strip-space", "no") => self.whitespace = Whitespace::Keep,
            ("strip" | "strip-space", "ignorable") => self.whitespace = Whitespace::StripIgnorable,
            ("xinclude", value @ ("yes" | "no")) => self.includes = value == "yes",
            ("val" | "validation", value @ ("dtd" | "strip")) => {
                self.validates_dtd = value == "dtd"
            }
            ("version", "1.0") => self.xml_version = Some(XmlVersion::Xml10),
            ("version", "1.1") => self.xml_version = Some(XmlVersion::Xml11),
            _ => return false,
        }
        true
    }

    /// Parses what `open` finds for a URI, once that has lost any parameters that say how.
    pub(crate) fn parse_opened(
        &self,
        uri: &str,
        open: impl Fn(&str) -> Result<(String, Resource)>,
    ) -> Result<Document> {
        let (mut engine, mut is_html, mut kept) = (Cow::Borrowed(self), false, Vec::new());
        let parts = uri.split_once('?').filter(|_| self.uses_uri_parameters);
        for parameter in parts.iter().flat_map(|(_, query)| query.split([';', '&'])) {
            match parameter {
                "format=xml" | "format=html" => is_html = parameter == "format=html",
                _ if engine.to_mut().apply_uri_parameter(parameter) => {}
                _ => kept.push(parameter),
            }
        }
        let plain = parts.map(|(start, _)| format!("{start}?{}", kept.join("&")));
        engine.bounded(|| {
            let (found_at, resource) =
                open(plain.as_deref().map_or(uri, |uri| uri.trim_end_matches('?')))?;
            match is_html {
                true => engine.parse_html_in(resource, Some(&found_at)),
                false => engine.parse_bytes(resource.bytes, Some(&found_at)),
            }
        })
    }

    pub(crate) fn parsing(
        &self,
        uri: Option<&str>,
        parse: impl FnOnce(&ParseOptions) -> Result<xylon_xdm::Document>,
    ) -> Result<Document> {
        let document = self.with_parse_options(uri, |plain| {
            // Positions say which inclusion has failed.
            let options =
                ParseOptions { keep_positions: self.includes || plain.keep_positions, ..*plain };
            self.bounded(|| {
                match parse(&ParseOptions { validates: self.validates_dtd, ..options })? {
                    document if self.includes => xylon_xml::expand_inclusions(
                        self,
                        document,
                        &ParseOptions { encoding: None, external_subset: None, ..options },
                    ),
                    document => Ok(document),
                }
            })
        })?;
        Ok(self.stripped(document))
    }

    pub(crate) fn stripped(&self, document: xylon_xdm::Document) -> Document {
        let stripped = (self.whitespace == Whitespace::StripAll)
            .then(|| document.root().stripped(|_, _| true));
        Document(stripped.flatten().map_or(document, |root| xylon_xdm::Document::containing(&root)))
    }

    /// Whether parsing takes the whole of a document, and so cannot give a stream of events.
    pub(crate) fn needs_whole_documents(&self) -> bool {
        self.includes || self.validates_dtd
    }

    pub(crate) fn with_parse_options<T>(
        &self,
        uri: Option<&str>,
        parse: impl FnOnce(&ParseOptions) -> T,
    ) -> T {
        // The prolog of a stream is parsed again with each part of it.
        let warned = RefCell::new(HashSet::new());
        let warn = |warning: Error| {
            if warned.borrow_mut().insert(warning.message.clone()) {
                self.listener.warning(&warning);
            }
        };
        parse(&ParseOptions {
            uri,
            entities: Some(&self.entity_reader(uri)),
            warn: Some(&warn),
            version: self.xml_version,
            encoding: self.input_encoding,
            keep_positions: self.keeps_positions,
            forbids_doctype: self.forbids_doctype,
            external_subset: self.external_subset.as_deref(),
            skips_external_subset: !self.reads_external_dtd,
            skips_default_attributes: !self.adds_default_attributes,
            skips_undeclared_entities: self.skips_undeclared_entities,
            keep_element_content_whitespace: self.whitespace == Whitespace::Keep,
            ..Default::default()
        })
    }
}
