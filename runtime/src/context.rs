//! The dynamic context: what one run knows and may reach.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use foldhash::{HashMap, HashSet};
use xylon_schema::Schema;
use xylon_xdm::atomic::{Collation, DateTimeValue, Duration, Rules};
use xylon_xdm::{
    Dialect, Document, Error, ErrorClass, NameId, Names, Node, NodeKind, QName, Result,
    SerializerStyle, Shared, Text, Value, bail,
};
use xylon_xml::{EntityResolver, Parameters, Version};

use crate::cache::{CharOffsetCache, Regexes, SiblingCounts};
use crate::collation;
use crate::vendor::saxon::TagEnds;
use crate::xslt::{accumulator::Accumulators, memo, number::NumberingIndex};

/// The world outside a run, as its caller presents it.
pub trait Environment {
    /// The document at an absolute URI.
    fn document(&self, uri: &str) -> Result<Document>;

    /// The bytes at an absolute URI, and their encoding if something besides themselves gives it.
    fn resource(&self, uri: &str) -> Result<(Vec<u8>, Option<String>)>;

    /// Calls `parse` with the way in which `fn:parse-xml` finds external entities, if there is one.
    fn with_entities(
        &self,
        parse: &dyn Fn(Option<&dyn EntityResolver>) -> Result<Document>,
    ) -> Result<Document> {
        parse(None)
    }

    /// The URIs of the members of the collection at an absolute URI, or of the default collection.
    fn uri_collection(&self, uri: Option<&str>) -> Result<Vec<String>> {
        match uri {
            Some(uri) => bail!(FODC0002, "expected the URI of a collection, found {uri}"),
            None => bail!(FODC0002, "there is no default collection"),
        }
    }

    /// The items of a collection, unless they are the documents at its members' URIs. Nodes may
    /// belong to any run.
    fn collection(&self, _uri: Option<&str>) -> Result<Option<Value>> {
        Ok(None)
    }

    /// The names and values of the environment variables that a program may see.
    fn variables(&self) -> Vec<(String, String)> {
        Vec::new()
    }

    /// A collation that the caller has registered.
    fn collation(&self, _uri: &str) -> Option<Rc<dyn Collation>> {
        None
    }

    /// The schema of the documents at these URIs or, if there are none, the running program's.
    fn schema(&self, _documents: &[String]) -> Result<Arc<Schema>> {
        bail!(FODC0002, "there is no schema")
    }

    /// Calls a function or an instruction that the caller implements. Nodes may belong to any run.
    fn call_extension(
        &self,
        name: &QName,
        _is_function: bool,
        _arguments: &[Value],
    ) -> Result<Value> {
        bail!(XTDE1425, "there is no extension {name}")
    }

    /// Takes one line from `fn:trace`.
    fn trace(&self, line: &str) {
        use std::io::Write;
        // A closed standard error is no reason to stop the program.
        let _ = writeln!(std::io::stderr(), "{line}");
    }

    /// Takes the document node of an `xsl:message`.
    fn message(&self, content: &Node) {
        self.trace(&content.text());
    }

    /// Does what `fn:transform` does, apart from post-processing. Nodes may belong to any run.
    fn transform(&self, _options: &xylon_xdm::Map, _base_uri: &str) -> Result<Value> {
        bail!(FOXT0001, "there is no XSLT processor")
    }

    /// Takes the items that an `xsl:result-document` has made.
    fn result_document(&self, uri: &str, _content: Value, _parameters: Parameters) -> Result<()> {
        Err(Error::limit(format!("the result document {uri} may not be written")))
    }

    /// Takes a warning.
    fn warn(&self, _warning: Error) {}

    /// Exchanges the value of the error that has last ended a run, so that it can pass from a
    /// transformation to the run that has called it.
    fn swap_error_value(&self, _value: Value) -> Value {
        Value::Empty
    }

    /// Deals with a recoverable error by a policy: gives it back, unless the run is to go on.
    fn recover(&self, _policy: Recovery, error: Error) -> Result<()> {
        Err(error)
    }
}

/// What to do about an error that XSLT lets a processor recover from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Recovery {
    /// Recover.
    Silent,
    /// Recover, with a warning.
    #[default]
    Warn,
    /// Fail.
    Fail,
}

/// The state that built-ins share during one run.
pub struct Context {
    /// The run's names.
    pub names: Shared<Names>,
    /// The world outside.
    pub environment: Rc<dyn Environment>,
    /// The value given to the `fn:error` that is now unwinding. Whoever catches takes it.
    pub error_value: Value,
    /// The implicit time zone, in minutes ahead of UTC.
    pub timezone: i16,
    /// The current dateTime. If it is not set, the clock is read when a program first asks.
    pub now: Option<DateTimeValue>,
    /// The state of EXSLT's `math:random`. If it is not set, the system gives one.
    pub random_state: Option<i64>,
    /// What every document goes through when it is first read, such as whitespace stripping.
    pub prepare_document: Option<Rc<dyn Fn(Node) -> Node>>,
    /// Whether documents are also wanted as they were before that.
    pub keeps_unprepared: bool,
    /// The URI against which `xsl:result-document` resolves its own.
    pub base_output_uri: Option<String>,
    /// What to do about a recoverable error.
    pub recovery: Recovery,
    /// Where the program behaves as it does on another processor.
    pub dialect: Dialect,
    /// The version of XML that has been selected. Without one, strings hold the characters of
    /// XML 1.0, and a document is parsed by the version that it declares.
    pub xml_version: Option<Version>,
    /// The collations that the program has named, each with the URI that it stands for.
    pub named_collations: Vec<(String, String)>,
    /// The counts of siblings so far.
    pub sibling_counts: SiblingCounts,
    pub(crate) regexes: Regexes,
    pub(crate) char_offsets: CharOffsetCache,
    /// Made on first use, since most runs need none of it.
    resources: Option<Box<Resources>>,
}

/// What a run has read, and must find the same if it asks again.
#[derive(Default)]
pub(crate) struct Resources {
    documents: HashMap<Box<str>, Node>,
    collations: HashMap<Box<str>, Option<Rc<dyn Collation>>>,
    pub collections: HashMap<Option<String>, Value>,
    pub uri_collections: HashMap<Option<String>, Value>,
    /// By URI and requested encoding.
    pub texts: HashMap<(String, Option<String>), Text>,
    /// The URIs of the result documents.
    pub results: HashSet<String>,
    /// The URIs of the result documents that are being made, if the dialect nests them.
    pub open_results: Vec<String>,
    /// For `xsl:number` without a pattern, by root, kind and name.
    pub numbering_indexes: HashMap<(Node, NodeKind, NameId), Rc<NumberingIndex>>,
    pub accumulators: Accumulators,
    /// The keys and accumulators that are being worked on, by slot and root.
    pub in_progress: HashSet<(i64, Node)>,
    /// The root of each document as it was read, by the root that it has been prepared into.
    pub unprepared: HashMap<Node, Node>,
    /// The documents as library packages see them, by package and root.
    pub restripped: HashMap<(usize, Node), Node>,
    /// For `saxon:line-number`, by root.
    pub tag_ends: HashMap<Node, TagEnds>,
    pub function_results: HashMap<(i64, Vec<memo::Part>), Value>,
}

impl Context {
    /// The context at the start of a run, in UTC.
    pub fn new(names: Shared<Names>, environment: Rc<dyn Environment>) -> Self {
        Self {
            names,
            environment,
            error_value: Value::Empty,
            recovery: Recovery::default(),
            dialect: Dialect::default(),
            xml_version: None,
            named_collations: Vec::new(),
            timezone: 0,
            now: None,
            random_state: None,
            prepare_document: None,
            keeps_unprepared: false,
            base_output_uri: None,
            sibling_counts: SiblingCounts::default(),
            regexes: Regexes::default(),
            char_offsets: CharOffsetCache::default(),
            resources: None,
        }
    }

    /// Deals with a recoverable error by a policy.
    pub fn recover_by(&self, policy: Recovery, error: Error) -> Result<()> {
        self.environment.recover(policy, error)
    }

    /// A value, or none if it is an error that XSLT 1.0 and the run's policy allow recovery from.
    pub(crate) fn recovered<T>(&self, is_backwards: bool, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(error) if is_backwards && error.class != ErrorClass::Limit => {
                self.recover_by(self.recovery, error).map(|()| None)
            }
            result => result.map(Some),
        }
    }

    /// The version of XML whose characters a string may hold.
    pub(crate) fn characters(&self) -> Version {
        self.xml_version.unwrap_or_default()
    }

    /// The serialization parameters before a program has set any.
    pub(crate) fn default_parameters(&self) -> Parameters {
        let mut parameters = Parameters::default();
        parameters.is_xml_11 = self.characters() == Version::Xml11;
        // libxslt has no function that serializes.
        if self.dialect.serializer == SerializerStyle::Saxon {
            parameters.style = SerializerStyle::Saxon;
        }
        parameters
    }

    /// A resource whose absence is no error. One that has been refused is named in a warning.
    pub(crate) fn available<T>(&self, resource: Result<T>) -> Option<T> {
        match &resource {
            Err(cause)
                if cause.class == ErrorClass::Limit && !xylon_xdm::limits::is_final(cause) =>
            {
                self.environment.warn(Error::skipped_for("a resource", cause));
            }
            _ => {}
        }
        resource.ok()
    }

    pub(crate) fn resources(&mut self) -> &mut Resources {
        self.resources.get_or_insert_default()
    }

    /// The current dateTime, which stays the same throughout the run.
    pub fn current_date_time(&mut self) -> Result<DateTimeValue> {
        if let Some(now) = self.now {
            return Ok(now);
        }
        let micros = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |age| age.as_micros());
        let local = micros as i128 * 1000 + i128::from(self.timezone) * Duration::MINUTE;
        Ok(*self.now.insert(DateTimeValue::from_local(local, Some(self.timezone))?))
    }

    /// The collation at an absolute URI; `None` stands for the code point collation.
    pub fn collation(&mut self, uri: &str) -> Result<Option<Rc<dyn Collation>>> {
        if uri == collation::CODEPOINT {
            return Ok(None);
        }
        if let Some(known) = self.resources().collations.get(uri) {
            return Ok(known.clone());
        }
        let named = self.named_collations.iter().rfind(|(name, _)| name == uri);
        let found = match self.environment.collation(uri) {
            Some(registered) => Some(registered),
            None => {
                let definition = named.map_or(uri, |(_, definition)| definition);
                collation::standard(definition, &mut |warning| self.environment.warn(warning))?
            }
        };
        self.resources().collations.insert(uri.into(), found.clone());
        Ok(found)
    }

    /// The rules of comparison under the collation at an absolute URI, or else by code point.
    #[inline]
    pub fn comparing(&mut self, collation: Option<&str>) -> Result<Comparing> {
        let collation = collation.map_or(Ok(None), |uri| self.collation(uri))?;
        Ok(Comparing { timezone: self.timezone, collation })
    }

    /// The document at an absolute URI, which is the same node every time.
    pub fn document(&mut self, uri: &str) -> Result<Node> {
        if let Some(known) = self.resources().documents.get(uri) {
            return Ok(known.clone());
        }
        let root = self.read_document(uri)?;
        self.register_document(uri, root.clone());
        Ok(root)
    }

    /// The document at an absolute URI, as a new tree.
    pub(crate) fn read_document(&mut self, uri: &str) -> Result<Node> {
        let read = self.environment.document(uri)?.bind(&self.names);
        let Some(prepare) = &self.prepare_document else { return Ok(read) };
        let root = prepare(read.clone());
        if self.keeps_unprepared {
            self.resources().unprepared.insert(root.clone(), read);
        }
        Ok(root)
    }

    /// Whether the run has read the document at an absolute URI.
    pub(crate) fn has_read(&mut self, uri: &str) -> bool {
        self.resources().documents.contains_key(uri)
    }

    /// Makes `root` the document at an absolute URI.
    pub fn register_document(&mut self, uri: &str, root: Node) {
        self.resources().documents.insert(uri.into(), root);
    }
}

/// What [`Rules`] borrow from.
pub struct Comparing {
    timezone: i16,
    collation: Option<Rc<dyn Collation>>,
}

impl Comparing {
    /// The rules.
    #[inline]
    pub fn rules(&self) -> Rules<'_> {
        Rules { timezone: self.timezone, collation: self.collation.as_deref() }
    }
}
