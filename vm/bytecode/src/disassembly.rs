//! Bytecode as text, beside the source lines that it came from.

use std::fmt::{self, Write};

use xylon_xdm::{Axis, NodeKind, Result};

use crate::{Code, Instruction, Operand, Program, Step, Table};

impl Program {
    /// Every function's instructions.
    pub fn disassemble(&self) -> Result<String> {
        let mut text = String::new();
        for (number, function) in self.functions.iter().enumerate() {
            let code = self.code(function)?;
            let Code { registers, cursors, .. } = code;
            _ = writeln!(
                text,
                "f{number}: {} ({registers} registers, {cursors} cursors)",
                function.description
            );
            self.list(code, &mut text);
            text.push('\n');
        }
        Ok(text)
    }

    /// The rewrites that have fired, one a line, each with its place and the start of its source.
    pub fn explain(&self) -> Result<String> {
        const WIDEST: usize = 70;
        let mut rewrites = self.rewrites.clone();
        rewrites.sort_by_key(|&(span, name)| (span.module, span.start, name));
        rewrites.dedup();
        let (sources, mut text) = (&self.source_bundle()?.sources, String::new());
        for (span, name) in rewrites {
            let Some((source, place)) = sources.get(span.module as usize).zip(self.locate(span))
            else {
                continue;
            };
            let written = source
                .text
                .get(span.start as usize..span.end as usize)
                .and_then(|text| text.lines().next());
            let file = source.uri.rsplit('/').next().unwrap_or_default();
            _ = writeln!(
                text,
                "{file}:{}:{}: {name}: {:.WIDEST$}",
                place.line,
                place.column,
                written.unwrap_or_default()
            );
        }
        Ok(text)
    }

    fn list(&self, code: &Code, text: &mut String) {
        const WIDEST: usize = 120;
        let mut spans = code.spans.iter().peekable();
        let mut shown = None;
        for (at, instruction) in (0..).zip(&code.instructions) {
            if let Some((_, span)) = spans.next_if(|(start, _)| *start == at)
                && let Some(line) = self.line_at(span.module, span.start as usize)
                && shown.replace(line) != Some(line)
            {
                _ = writeln!(text, "       ; {line:.WIDEST$}");
            }
            _ = writeln!(text, "  {at:4} {}", self.show(instruction));
        }
        for handler in &code.handlers {
            _ = writeln!(
                text,
                "       catch {:?} at {} into r{}",
                handler.covers, handler.target, handler.error
            );
        }
    }

    fn line_at(&self, module: u32, offset: usize) -> Option<&str> {
        let source = &self.source_bundle().ok()?.sources.get(module as usize)?.text;
        let start = source.get(..offset)?.rfind('\n').map_or(0, |end| end + 1);
        source[start..].lines().next().map(str::trim)
    }

    fn show(&self, instruction: &Instruction) -> String {
        let mut operands = Vec::new();
        instruction.operands(|name, operand| {
            operands.push(match operand {
                Operand::Read(register) | Operand::Write(register) => format!("r{register}"),
                Operand::Arguments(args) => format!("r{:?}", args.range()),
                Operand::Label(target) => format!("-> {target}"),
                Operand::Cursor(cursor) => format!("c{cursor}"),
                Operand::Entry(table, at) => self.show_entry(table, at as usize),
                Operand::Immediate(value) => format!("{name}={value:?}"),
            });
        });
        format!("{:14} {}", instruction.name(), operands.join(" ")).trim_end().to_owned()
    }

    fn show_entry(&self, table: Table, at: usize) -> String {
        let tables = &self.tables;
        match table {
            Table::Strings => format!("{:?}", tables.strings[at]),
            Table::StringSets => format!("{:?}", tables.string_sets[at]),
            Table::Atomics => format!("{}({:?})", tables.atomics[at].0, tables.atomics[at].1),
            Table::Names => tables.names[at].to_string(),
            Table::Paths => {
                let steps =
                    tables.paths[at].iter().map(|&step| tables.steps[step as usize].to_string());
                steps.collect::<Vec<_>>().join("/")
            }
            Table::Types => tables.types[at].to_string(),
            Table::Coercions => tables.coercions[at].wanted.to_string(),
            Table::Elements => format!("({} namespaces)", tables.elements[at].namespaces.len()),
            Table::Builtins => tables.builtins[at].to_string(),
            Table::Functions => format!("f{at}"),
            Table::Memos => format!("m{at}"),
            Table::Operands => format!("o{at}"),
            Table::Requests => format!("q{at}"),
            Table::Globals => format!("f{}", tables.globals[at]),
            Table::Externals => format!("${}", self.manifest.externals[at]),
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let axis = self.axis.keyword();
        match &self.name {
            Some(name) => write!(f, "{axis}::{name}"),
            None if let Axis::Members(kinds) = self.axis => {
                let kinds = NodeKind::ALL.into_iter().filter(|&kind| kinds >> kind as u32 & 1 != 0);
                write!(
                    f,
                    "{axis}::({})",
                    kinds.map(NodeKind::keyword).collect::<Vec<_>>().join("|")
                )
            }
            None => write!(f, "{axis}::{}()", self.kind.map_or("node", NodeKind::keyword)),
        }
    }
}
