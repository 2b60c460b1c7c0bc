//! The caller's own functions and XSLT instructions.

use std::sync::Arc;

use xylon_compiler::Extensions;
use xylon_xdm as xdm;

use crate::{Engine, Error, QName, Result, Value};

type Code = dyn Fn(&[Value]) -> Result<Value> + Send + Sync;

/// What an engine's programs can call, besides the library.
#[derive(Clone, Default)]
pub(crate) struct Registry {
    /// What the compiler knows of them.
    pub declared: Extensions,
    /// By name, with the arity of a function or none for an instruction.
    code: Vec<(QName, Option<usize>, Arc<Code>)>,
}

/// What an extension instruction is given each time that it is evaluated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instruction {
    /// Its attributes, each evaluated as a value template.
    pub attributes: Vec<(QName, String)>,
    /// What its content gives as a sequence constructor.
    pub content: Value,
    /// The context item, or the empty sequence.
    pub context: Value,
}

impl Instruction {
    /// The value of the attribute of this name in no namespace.
    pub fn attribute(&self, local: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name.is("", local)).map(|(_, value)| &**value)
    }
}

fn namespaced(name: &str) -> Result<QName> {
    QName::from_expanded(name.trim()).filter(|name| !name.uri().is_empty()).ok_or_else(|| {
        Error::new(
            "XYUS0002",
            format!("expected a name of the form Q{{uri}}name, found \"{name}\""),
        )
    })
}

impl Engine {
    /// Lets programs call a function. The signature is written as XQuery would declare it, with the
    /// name as `Q{uri}local`. Arguments and the result are converted to their declared types, and
    /// every call that a program evaluates happens, in order.
    ///
    /// A bytecode file holds only the name, so the engine that loads it needs the function too.
    ///
    /// ```
    /// let engine = xylon::Engine::new().with_function(
    ///     "Q{urn:text}reverse($text as xs:string) as xs:string",
    ///     |arguments| Ok(arguments[0].string_value()?.chars().rev().collect::<String>().into()),
    /// )?;
    /// let program = engine.compiler().namespace("t", "urn:text").xpath("t:reverse(/word)")?;
    /// let word = engine.parse_str("<word>stressed</word>")?;
    /// assert_eq!(program.run().input(word).to_value()?.as_str(), Some("desserts"));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn with_function(
        mut self,
        signature: &str,
        function: impl Fn(&[Value]) -> Result<Value> + Send + Sync + 'static,
    ) -> Result<Self> {
        let (name, arity) = xylon_compiler::read_extension(signature)?;
        let registry = Arc::make_mut(&mut self.extensions);
        registry.declared.functions.push((name.clone(), arity, signature.to_owned()));
        registry.code.push((name, Some(arity), Arc::new(function)));
        Ok(self)
    }

    /// Lets stylesheets use an extension instruction, whose name is written `Q{uri}local`. The
    /// items that it gives take its place.
    pub fn with_instruction(
        mut self,
        name: &str,
        instruction: impl Fn(Instruction) -> Result<Value> + Send + Sync + 'static,
    ) -> Result<Self> {
        let code = move |arguments: &[Value]| {
            let [attributes, content, context] = arguments else {
                return Err(Error::damaged("an instruction has the wrong number of operands"));
            };
            let parts: Vec<_> = attributes.items().collect();
            let attributes = parts.as_chunks().0.iter().filter_map(|[name, value]| match &name.0 {
                xdm::Value::QName(name) => Some((name.clone(), value.as_str()?.to_owned())),
                _ => None,
            });
            let (content, context) = (content.clone(), context.clone());
            instruction(Instruction { attributes: attributes.collect(), content, context })
        };
        let (name, registry) = (namespaced(name)?, Arc::make_mut(&mut self.extensions));
        registry.declared.instructions.push(name.clone());
        registry.code.push((name, None, Arc::new(code)));
        Ok(self)
    }
}

impl Registry {
    pub fn call(
        &self,
        name: &QName,
        is_function: bool,
        arguments: &[xdm::Value],
    ) -> Result<xdm::Value> {
        let arity = is_function.then_some(arguments.len());
        let Some((.., code)) = self.code.iter().rfind(|own| (&own.0, own.1) == (name, arity))
        else {
            let message =
                format!("the program was compiled with the extension {name}, which is missing");
            let error = Error::new(if is_function { "XTDE1425" } else { "XTDE1450" }, message);
            return Err(error.with_hint("give it to the engine that loads the program"));
        };
        Ok(code(&arguments.iter().cloned().map(Value).collect::<Vec<_>>())?.0)
    }
}
