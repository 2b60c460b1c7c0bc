//! The code of one function, by its calling convention.

use xylon_bytecode::{Convention, Function, GlobalRef, Instruction};
use xylon_xdm::{Error, Result};

use super::emitter::{Consumer, Emitter};
use super::generator::Generator;
use crate::ir::{FunctionId, FunctionKind};

impl Generator<'_> {
    /// Compiles a function, which may be the initializer of a global variable.
    pub fn compile(&mut self, id: FunctionId, global: Option<GlobalRef>) -> Result<Function> {
        let function = &self.functions[id.0 as usize];
        let (kind, variables) = (function.kind.clone(), function.parameters.clone());
        let convention = match &kind {
            _ if global.is_some() => Convention::Initializes,
            FunctionKind::Item { name, signature } => {
                Convention::Item(name.clone(), signature.clone())
            }
            FunctionKind::Template | FunctionKind::Guard => Convention::Template,
            _ if self.writes(id) => Convention::Writes,
            _ => Convention::Returns,
        };
        let function = &self.functions[id.0 as usize];
        if let Some(elsewhere) = function.elsewhere {
            return Ok(Function::stub(&function.description, convention, elsewhere.stub));
        }
        let body = function.body.ok_or_else(|| {
            Error::new("XYIN0001", format!("{} has no body", function.description))
        })?;
        let mut emitter = Emitter::new(self, body.span);
        let parameters = emitter.hold(variables.len());
        for (&parameter, register) in variables.iter().zip(parameters.range()) {
            emitter.bind(parameter, register as u16);
        }
        let start = emitter.label();
        emitter.entry = matches!(kind, FunctionKind::Plain).then_some((id, start, parameters));
        let body = emitter.prologue(&variables, body);
        match (kind, global) {
            (_, Some(global)) => {
                let src = emitter.operand(body);
                emitter.push(Instruction::Initialize { global, src });
                emitter.push(Instruction::Return { src });
            }
            (FunctionKind::Guard, _) => {
                let fails = emitter.label();
                emitter.branch(body, false, fails);
                emitter.push(Instruction::EndGuard { args: parameters, matches: true });
                emitter.place(fails);
                emitter.push(Instruction::EndGuard { args: parameters, matches: false });
            }
            _ if matches!(convention, Convention::Writes | Convention::Template) => {
                emitter.compile(body, Consumer::WriteAndLeave)
            }
            _ => emitter.compile(body, Consumer::Return),
        }
        let code = emitter.finish().map_err(|error| error.at(body.span))?;
        Ok(Function::new(&self.functions[id.0 as usize].description, convention, code))
    }
}
