//! The caller's own functions and XSLT instructions.

use std::sync::Arc;

use xylon_compiler::Extensions;
use xylon_xdm as xdm;

use crate::{Error, QName, Result, Value};

type Code = dyn Fn(&[Value]) -> Result<Value> + Send + Sync;

/// What an engine's programs can call, besides the library.
#[derive(Clone, Default)]
pub(crate) struct Registry {
    /// The names and signatures, which the compiler needs.
    pub declared: Extensions,
    /// The code for each name, with the arity of a function or none for an instruction.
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

impl Registry {
    pub fn add_function(&mut self, signature: &str, code: Arc<Code>) -> Result<()> {
        // A binding gives its functions new code for each call, so a known signature is not parsed.
        let known = self.declared.functions.iter().position(|(.., known)| known == signature);
        let (name, arity, signature) = match known {
            Some(index) => self.declared.functions.remove(index),
            None => {
                let (name, arity) = xylon_compiler::read_extension(signature)?;
                (name, arity, signature.to_owned())
            }
        };
        self.declared.functions.push((name.clone(), arity, signature));
        self.code.push((name, Some(arity), code));
        Ok(())
    }

    pub fn add_instruction(
        &mut self,
        name: &str,
        instruction: impl Fn(Instruction) -> Result<Value> + Send + Sync + 'static,
    ) -> Result<()> {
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
        let name = namespaced(name)?;
        self.declared.instructions.push(name.clone());
        self.code.push((name, None, Arc::new(code)));
        Ok(())
    }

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
