//! A compiled program: its functions, and the tables that they refer to.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use xylon_xdm::{Error, Location, QName, Result, SequenceType, Signature, Span, Type};

use crate::{
    Catching, Coercion, ElementOptions, Instruction, Locator, Manifest, Mode, PieceCompiler,
    Request, SourceBundle, Step, Stub, Table, file,
};

/// What instructions refer to by number.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the types say it all")]
pub struct Tables {
    pub strings: Vec<Box<str>>,
    pub string_sets: Vec<Vec<Box<str>>>,
    /// Atomic values, by type and lexical form.
    pub atomics: Vec<(Type, Box<str>)>,
    pub names: Vec<QName>,
    /// The steps of all paths, each once.
    pub steps: Vec<Step>,
    /// Positions in `steps`.
    pub paths: Vec<Box<[u32]>>,
    pub types: Vec<SequenceType>,
    pub coercions: Vec<Coercion>,
    pub elements: Vec<ElementOptions>,
    /// The names of built-ins.
    pub builtins: Vec<Box<str>>,
    /// The initializer of each global variable.
    pub globals: Vec<u32>,
    pub modes: Vec<Mode>,
    /// One for each value that a run may keep, as a vector so that a file pays a byte for each.
    pub memos: Vec<u8>,
    /// The static operands of built-ins, as the runtime encodes them.
    pub operands: Vec<Box<[u8]>>,
    pub requests: Vec<Arc<Request>>,
    /// The components of the schema that the program is, if they have a stored form.
    pub schema: Option<Vec<u8>>,
}

/// How a function is called, and what it leaves behind.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Convention {
    /// It returns its result.
    Returns,
    /// It writes its result to the output.
    Writes,
    /// It does the same, and its first argument is the item that it is applied to.
    Template,
    /// It returns the value of a global variable. No caller can catch its errors.
    Initializes,
    /// It is the code of a function item with this name and signature, and returns its result.
    Item(Option<QName>, Arc<Signature>),
}

/// A function or a template.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    /// What a stack trace calls it.
    pub description: Box<str>,
    /// How it is called.
    pub convention: Convention,
    /// Where its code is among a file's encoded functions.
    pub(crate) encoded: Range<usize>,
    #[serde(skip)]
    code: OnceLock<Code>,
    /// What it stands for, if it has no code of its own.
    #[serde(skip)]
    pub stub: Option<Stub>,
}

impl Function {
    /// A function that has just been compiled.
    pub fn new(description: &str, convention: Convention, code: Code) -> Self {
        let description = description.into();
        Self { description, convention, encoded: 0..0, code: code.into(), stub: None }
    }

    /// A function that stands for another.
    pub fn stub(description: &str, convention: Convention, stub: Stub) -> Self {
        let (description, code) = (description.into(), OnceLock::new());
        Self { description, convention, encoded: 0..0, code, stub: Some(stub) }
    }

    /// Its code, unless that has yet to be decoded or is elsewhere.
    #[inline(always)]
    pub fn ready_code(&self) -> Option<&Code> {
        self.code.get()
    }
}

/// The body of a function.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Code {
    /// How many registers a frame has. The arguments arrive in the first.
    pub registers: u16,
    /// How many of those may still hold something when it ends. The rest are for arguments.
    pub holders: u16,
    /// How many cursors it has.
    pub cursors: u16,
    /// The instructions.
    pub instructions: Vec<Instruction>,
    /// The `try` blocks, each before any that contains it.
    pub handlers: Vec<Handler>,
    /// The source of the instructions from each of these positions up to the next.
    pub spans: Vec<(u32, Span)>,
}

impl Code {
    /// The source of an instruction.
    pub fn span(&self, at: usize) -> Option<Span> {
        let after = self.spans.partition_point(|&(start, _)| start as usize <= at);
        Some(self.spans.get(after.checked_sub(1)?)?.1)
    }

    /// The `try` blocks around an instruction, innermost first.
    pub fn handlers_at(&self, at: usize) -> impl Iterator<Item = &Handler> {
        self.handlers.iter().filter(move |handler| handler.covers.contains(&(at as u32)))
    }
}

/// A `try` block. It costs nothing until an error arises.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Handler {
    /// The instructions whose errors it catches.
    pub covers: Range<u32>,
    /// Which of those errors.
    pub catches: Catching,
    /// Where to go on.
    pub target: u32,
    /// The register for the error.
    pub error: u16,
    /// How many outputs the function had pushed when the block began.
    pub outputs: u32,
}

/// A compiled program. It is immutable, and threads can share it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Program {
    /// Its outside.
    pub manifest: Manifest,
    /// What its instructions refer to.
    pub tables: Tables,
    /// Its functions.
    pub functions: Vec<Function>,
    /// The URI of each source module.
    pub modules: Vec<String>,
    /// What the optimiser has done, and where. A file does not keep it.
    #[serde(skip)]
    pub rewrites: Vec<(Span, &'static str)>,
    /// The file that it was loaded from, for the parts that are decoded on first use.
    #[serde(skip)]
    pub(crate) file: Option<Arc<file::Envelope>>,
    #[serde(skip)]
    pub(crate) source_bundle: OnceLock<SourceBundle>,
    /// The URI that the principal module has instead of that in the file's source bundle.
    #[serde(skip)]
    pub(crate) renamed_principal: Option<String>,
    #[serde(skip)]
    locator: Locator,
    /// What compiles its templates, if it has deferred them.
    #[serde(skip)]
    pub pieces: Option<Arc<dyn PieceCompiler>>,
}

impl Program {
    /// A program that has just been compiled.
    pub fn new(
        manifest: Manifest,
        tables: Tables,
        functions: Vec<Function>,
        bundle: SourceBundle,
    ) -> Self {
        let modules = bundle.sources.iter().map(|source| source.uri.clone()).collect();
        Self {
            manifest,
            tables,
            functions,
            modules,
            rewrites: Vec::new(),
            file: None,
            source_bundle: bundle.into(),
            renamed_principal: None,
            locator: Locator::default(),
            pieces: None,
        }
    }

    /// The code of a function, which is decoded and verified on first use.
    #[inline]
    pub fn code<'a>(&self, function: &'a Function) -> Result<&'a Code> {
        match function.code.get() {
            Some(code) => Ok(code),
            None => self.load(function),
        }
    }

    #[cold]
    fn load<'a>(&self, function: &'a Function) -> Result<&'a Code> {
        let code = self.envelope()?.code(function.encoded.clone())?;
        self.verify_code(&code)?;
        Ok(function.code.get_or_init(|| code))
    }

    /// The sources and options, which are decompressed on first use.
    pub fn source_bundle(&self) -> Result<&SourceBundle> {
        if let Some(bundle) = self.source_bundle.get() {
            return Ok(bundle);
        }
        let mut bundle = self.envelope()?.source_bundle()?;
        if let Some((principal, uri)) =
            bundle.sources.first_mut().zip(self.renamed_principal.clone())
        {
            principal.uri = uri;
        }
        Ok(self.source_bundle.get_or_init(|| bundle))
    }

    fn envelope(&self) -> Result<&file::Envelope> {
        self.file.as_deref().ok_or_else(|| Error::damaged("a part is missing"))
    }

    /// The line and column of a span, unless it is in the standard library.
    pub fn locate(&self, span: Span) -> Option<Location> {
        self.locator.locate(self.source_bundle().ok()?, span)
    }

    /// How many entries a table has.
    pub(crate) fn count(&self, table: Table) -> usize {
        let tables = &self.tables;
        match table {
            Table::Strings => tables.strings.len(),
            Table::StringSets => tables.string_sets.len(),
            Table::Atomics => tables.atomics.len(),
            Table::Names => tables.names.len(),
            Table::Paths => tables.paths.len(),
            Table::Types => tables.types.len(),
            Table::Coercions => tables.coercions.len(),
            Table::Elements => tables.elements.len(),
            Table::Builtins => tables.builtins.len(),
            Table::Functions => self.functions.len(),
            Table::Globals => tables.globals.len(),
            Table::Externals => self.manifest.externals.len(),
            Table::Memos => tables.memos.len(),
            Table::Operands => tables.operands.len(),
            Table::Requests => tables.requests.len(),
        }
    }
}
