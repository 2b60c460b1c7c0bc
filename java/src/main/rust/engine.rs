//! Engines with Java's settings, whose resolver, listener and extensions are in Java.

use std::str::FromStr;
use std::time::Duration;

use xylon::{
    Access, Catalog, Clock, Collation, Compiler, Dialect, Engine, Entities, Error, ErrorClass,
    Files, Limits, Listener, Recovery, Reference, ReferenceKind, Resolver, Resource, Result, Value,
    Whitespace, XsdVersion,
};

use crate::caller::{Caller, Question};
use crate::values;
use crate::wire::{Reader, Writer};

/// A value of `Setting.java`.
#[derive(Clone, Copy)]
struct Setting<'a> {
    name: &'a str,
    value: &'a str,
}

impl Setting<'_> {
    fn wrong(self, expected: &str) -> Error {
        let Self { name, value } = self;
        Error::new("XYUS0001", format!("expected {expected} for {name}, found \"{value}\""))
    }

    fn parsed<T: FromStr>(self, expected: &str) -> Result<T> {
        self.value.parse().map_err(|_| self.wrong(expected))
    }

    fn flag(self) -> Result<bool> {
        self.parsed("true or false")
    }

    fn count(self) -> Result<usize> {
        self.parsed("a whole number")
    }

    fn duration(self) -> Result<Duration> {
        Duration::try_from_secs_f64(self.parsed("seconds")?).map_err(|_| self.wrong("seconds"))
    }

    fn choice<T: Copy, const N: usize>(self, words: [&str; N], meanings: [T; N]) -> Result<T> {
        let position = words.iter().position(|word| *word == self.value);
        position.map(|it| meanings[it]).ok_or_else(|| self.wrong(&words.join(" or ")))
    }
}

/// Reads what `Engine.writeTo` has written.
pub fn read(request: &mut Reader) -> Result<(Engine, Compiler)> {
    let is_sandbox = request.flag()?;
    // Java applies the rules of access to all that is read through the resolver.
    let mut access = if is_sandbox { Access::sandbox().allow_resolver() } else { Access::new() };
    let mut engine = Engine::new()
        .with_resolver(Java)
        .with_listener(Java)
        .with_entities(Entities::Any)
        .with_short_file_uris(true);
    let (mut limits, mut clock) = (Limits::default(), Clock::new());
    let (mut dialect, mut xsd_version) = (Dialect::Standard, XsdVersion::V1_1);
    let mut is_strict = false;
    for (name, value) in request.pairs()? {
        let it = Setting { name, value };
        match name {
            "timeout" => limits.timeout = Some(it.duration()?),
            "max-memory" => limits.memory = Some(it.count()?),
            "max-depth" => limits.call_depth = it.count()?,
            "max-nesting" => limits.nesting = it.count()?,
            "max-document-size" => limits.document_size = it.count()?,
            "max-expansion" => limits.expansion = it.count()?,
            "now" => clock = clock.with_now(value)?,
            "timezone" => clock = clock.with_timezone(value)?,
            "allow-write" => access = access.allow_write(value),
            "catalog" => engine = engine.with_catalog(Catalog::new().with_file(value)?),
            "forbid-doctype" => engine = engine.with_doctype_forbidden(it.flag()?),
            "external-dtd" => engine = engine.with_external_dtd(it.flag()?),
            "validate-dtd" => engine = engine.with_dtd_validation(it.flag()?),
            "xinclude" => engine = engine.with_xinclude(it.flag()?),
            "whitespace" => {
                let meanings = [Whitespace::Keep, Whitespace::StripIgnorable, Whitespace::StripAll];
                engine =
                    engine.with_whitespace(it.choice(["keep", "ignorable", "strip"], meanings)?);
            }
            "recovery" => {
                let meanings = [Recovery::Silent, Recovery::Warn, Recovery::Fail];
                engine = engine.with_recovery(it.choice(["silent", "warn", "fail"], meanings)?);
            }
            "dialect" => {
                let meanings = [Dialect::Standard, Dialect::Saxon, Dialect::Libxslt];
                dialect = it.choice(["standard", "saxon", "libxslt"], meanings)?;
            }
            "xsd-version" => {
                xsd_version = it.choice(["1.0", "1.1"], [XsdVersion::V1_0, XsdVersion::V1_1])?;
            }
            "strict-streaming" => is_strict = it.flag()?,
            "sandbox" => _ = it.flag()?,
            // The others are Java's own business.
            _ => {}
        }
    }
    engine = engine.with_access(access).with_limits(limits).with_clock(clock);
    for signature in request.list(Reader::text)? {
        let own = signature.to_owned();
        engine = engine.with_function(signature, move |arguments| call(&own, arguments))?;
    }
    for uri in request.list(Reader::text)? {
        engine = engine.with_collation(uri, JavaCollation(uri.to_owned()));
    }
    let compiler =
        engine.compiler().dialect(dialect).xsd_version(xsd_version).strict_streaming(is_strict);
    Ok((engine, compiler))
}

fn ask(question: Question, message: &Writer) -> Result<Vec<u8>> {
    Caller::current()?.ask(question, &message.bytes)
}

fn call(signature: &str, arguments: &[Value]) -> Result<Value> {
    let (caller, mut message) = (Caller::current()?, Writer::default());
    let arguments = arguments.iter().map(Value::to_data).collect::<Result<Vec<_>>>()?;
    message.text(signature).int(arguments.len());
    for argument in &arguments {
        values::write(&caller, &mut message, argument);
    }
    let answer = caller.ask(Question::Function, &message.bytes)?;
    let mut answer = Reader::new(&answer);
    if !answer.flag()? {
        return Err(Error::with_qname(answer.name()?, answer.text()?));
    }
    let engine = caller.trees.borrow().engine.clone().unwrap_or_default();
    values::read(&caller, &engine, &mut answer)?.to_value()
}

/// The resolver and the listener of the current request.
struct Java;

/// Reads whether Java lets a resource be read.
fn permission(answer: &mut Reader, uri: &str) -> Result<()> {
    let Some(why) = answer.optional_text()? else { return Ok(()) };
    let class = if answer.flag()? { ErrorClass::Limit } else { ErrorClass::Input };
    Err(Error::new("FODC0002", format!("cannot read {uri}: {why}")).with_class(class))
}

impl Resolver for Java {
    fn read(&self, uri: &str) -> Result<Resource> {
        let answer = ask(Question::Open, Writer::default().text(uri))?;
        let mut answer = Reader::new(&answer);
        permission(&mut answer, uri)?;
        let found_at = answer.optional_text()?;
        let mut resource = match found_at {
            Some(_) => Resource::from(answer.bytes()?.to_vec()),
            None => Files.read(uri)?,
        };
        resource.uri = found_at.map(str::to_owned);
        Caller::current()?.count_read(resource.bytes.len());
        Ok(resource)
    }

    fn redirect(&self, reference: &Reference) -> Option<String> {
        let kind = match reference.kind {
            ReferenceKind::Module => "MODULE",
            ReferenceKind::Schema => "SCHEMA",
            ReferenceKind::Entity => "ENTITY",
            _ => "DOCUMENT",
        };
        let mut message = Writer::default();
        message.text(kind).optional_text(reference.written).text(reference.base);
        message.optional_text(reference.id).optional_text(reference.uri().as_deref());
        let answer = Caller::current().ok()?.ask_once(Question::Redirect, &message.bytes).ok()?;
        Reader::new(&answer).optional_text().ok()?.map(str::to_owned)
    }

    fn collection(&self, uri: &str) -> Result<Vec<String>> {
        permission(&mut Reader::new(&ask(Question::List, Writer::default().text(uri))?), uri)?;
        Files.collection(uri)
    }

    /// An engine that may not read files is a sandbox, which the file module obeys.
    fn shows_file_system(&self) -> bool {
        true
    }
}

/// A listener that throws has ended the request already, so there is no error to handle here.
impl Listener for Java {
    fn message(&self, text: &str) {
        _ = ask(Question::Message, Writer::default().text(text));
    }

    fn warning(&self, warning: &Error) {
        _ = ask(Question::Warning, Writer::default().error(warning));
    }
}

/// The comparator that Java has for a URI.
struct JavaCollation(String);

impl Collation for JavaCollation {
    fn key(&self, text: &str) -> Vec<u8> {
        let mut message = Writer::default();
        message.text(&self.0).text(text);
        let key =
            Caller::current().and_then(|it| it.ask_once(Question::CollationKey, &message.bytes));
        // Without an answer the request fails, so any key will do.
        key.unwrap_or_default()
    }
}
