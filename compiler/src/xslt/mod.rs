//! The XSLT 3.0 front end, which lowers a stylesheet straight to the IR.
//!
//! [`modules`] reads the sources into [`element`]s, which [`grammar`] checks. [`package`] binds
//! names to components. Each declaration is then lowered by the methods of a [`Place`], with one
//! file for each family of instructions.

mod accumulator;
mod attribute_set;
mod circularity;
mod collation;
mod construction;
mod decimal_format;
mod element;
mod entry;
pub(crate) mod evaluate;
mod extension;
mod function;
mod grammar;
mod grouping;
mod instruction;
mod iterate;
mod key;
mod laziness;
mod library;
mod merge;
mod mode;
mod modules;
mod number;
mod output;
mod package;
mod package_version;
mod pattern;
mod place;
mod preprocess;
mod schema;
mod sort;
mod statics;
mod template;
mod typed_pattern;
mod variable;
mod visibility;
mod whitespace;

use std::cell::{Cell, OnceCell, RefCell};

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};
use xylon_bytecode::ElementOptions;
use xylon_xdm::{QName, Result, SequenceType, Signature};

use self::construction::Aliases;
use self::modules::Loader;
use self::output::Outputs;
use self::package::{Component, Kind, Packages};
use self::place::Place;
use self::statics::Statics;
use self::template::NamedTemplate;
use crate::Sources;
use crate::ir::{FunctionId, GlobalId, Unit};
use crate::lower::{DecimalFormat, Lowering};

/// `item()*`
const ANY: &SequenceType = &SequenceType::ANY;

/// What a component has become in the IR.
enum Code<'a> {
    Template(NamedTemplate<'a>),
    Function(FunctionId, &'a Signature),
    Variable(GlobalId, FunctionId),
    AttributeSet(FunctionId),
    Mode(u32),
}

/// The declarations that hold in one package only.
#[derive(Default)]
struct Local<'a> {
    aliases: Aliases<'a>,
    decimal_formats: &'a [DecimalFormat],
    outputs: Outputs,
    /// The function from the root of a tree to each key's index.
    keys: IndexMap<QName, key::Key>,
    accumulators: IndexMap<QName, accumulator::Accumulator<'a>>,
}

/// Which of the instructions that cost something elsewhere the stylesheet has.
#[derive(Clone, Copy, Default)]
struct Uses {
    result_document: bool,
    /// `disable-output-escaping`, outside XSLT 1.0.
    unescaped_text: bool,
    next_match: bool,
    accumulator: bool,
    exslt_function: bool,
    current_output_uri: bool,
}

/// What the lowering of all declarations shares.
struct Stylesheet<'a, 's> {
    unit: &'a Unit<'a>,
    lowering: Lowering<'a>,
    sources: &'s Sources<'s>,
    packages: Packages<'a>,
    /// The variables of a static expression, which sees no components.
    statics: Option<&'s Statics<'s>>,
    uses: Uses,
    /// The caller's choice, for elements that make none.
    default_collation: Option<&'a str>,
    /// By component. It is set before any expression is lowered, and so is `locals`.
    code: OnceCell<Vec<Code<'a>>>,
    /// By package.
    locals: OnceCell<Vec<Local<'a>>>,
    /// The names of template parameters, whose positions are their keys.
    parameter_names: RefCell<IndexSet<QName>>,
    signatures: RefCell<HashMap<(&'static str, usize), &'a Signature>>,
    /// For literal result elements, by the address of their scope.
    element_options: RefCell<HashMap<(usize, bool), &'a ElementOptions>>,
    memo_slots: Cell<u32>,
}

/// Lowers the principal module as a stylesheet or a package.
pub(crate) fn lower<'a>(unit: &'a Unit<'a>, sources: &Sources) -> Result<()> {
    let mut loader = Loader::new(&unit.arena, sources);
    let principal = loader.principal();
    let mut stylesheet = Stylesheet::new(unit, sources);
    for collation in loader.collations {
        if collation.is_default {
            stylesheet.default_collation = Some(unit.arena.alloc_str(&collation.definition));
        }
        unit.manifest.borrow_mut().collations.push((collation.name, collation.definition));
    }
    let mut errors = loader.errors.into_iter();
    // Without the declarations at fault, most further errors would be false ones.
    if let Some(mut first) = errors.next() {
        first.others.extend(errors.chain(principal.err()));
        return Err(crate::as_static(first));
    }
    let lowered = principal.and_then(|principal| {
        unit.manifest.borrow_mut().strips_types = principal.strips_types;
        stylesheet.packages.add(principal, true)?;
        stylesheet.import_schemas()?;
        stylesheet.note_uses();
        stylesheet.declare()?;
        stylesheet.define()
    });
    stylesheet.lowering.reported(lowered);
    stylesheet.lowering.finish()
}

impl<'a, 's> Stylesheet<'a, 's> {
    fn new(unit: &'a Unit<'a>, sources: &'s Sources<'s>) -> Self {
        Self {
            unit,
            lowering: Lowering::new(unit, sources),
            sources,
            packages: Packages::default(),
            statics: None,
            uses: Uses::default(),
            default_collation: sources
                .options
                .default_collation
                .as_deref()
                .map(|uri| &*unit.arena.alloc_str(uri)),
            code: OnceCell::new(),
            locals: OnceCell::new(),
            parameter_names: RefCell::default(),
            signatures: RefCell::default(),
            element_options: RefCell::default(),
            memo_slots: Cell::new(0),
        }
    }

    fn note_uses(&mut self) {
        for declaration in self.packages.packages.iter().flat_map(|package| &package.declarations) {
            declaration.element.walk(&mut |element| {
                match element.kind() {
                    "result-document" => self.uses.result_document = true,
                    "next-match" => self.uses.next_match = true,
                    "accumulator" => self.uses.accumulator = true,
                    "text" | "value-of" if !element.scope.is_backwards() => {
                        self.uses.unescaped_text |= element.is_set("disable-output-escaping")
                    }
                    "function" => {
                        self.uses.exslt_function |=
                            extension::is_function(element.tag.uri, "function")
                    }
                    _ => {}
                }
                // XSLT 1.0 does not have the function, so its stylesheets are not searched.
                self.uses.current_output_uri |=
                    !element.scope.is_backwards() && element.mentions("current-output-uri");
            });
        }
    }

    /// Gives everything that can be referred to its place in the unit.
    fn declare(&self) -> Result<()> {
        // Mode zero is the one that is current where no template rule has been applied.
        self.unit.modes.borrow_mut().push(Default::default());
        let declare = |component: &Component<'a>| {
            let place = Place::new(self, component.package);
            match component.identifier.0 {
                Kind::Template => place.declare_template(component).map(Code::Template),
                Kind::Function(_) => place.declare_function(component),
                Kind::Variable => place.declare_global(component),
                Kind::AttributeSet => Ok(place.declare_attribute_set(component)),
                Kind::Mode => place.declare_mode(component),
            }
        };
        let code = self.packages.components.iter().map(declare).collect::<Result<_>>()?;
        let local = |(index, package)| {
            let place = Place::new(self, index);
            Ok(Local {
                aliases: Aliases::read(package)?,
                decimal_formats: self.unit.keep(decimal_format::read(package)?).as_slice(),
                outputs: Outputs::read(package, self.sources)?,
                keys: place.declare_keys()?,
                accumulators: place.declare_accumulators()?,
            })
        };
        let locals = self.packages.packages.iter().enumerate().map(local).collect::<Result<_>>()?;
        self.code.get_or_init(|| code);
        self.locals.get_or_init(|| locals);
        Ok(())
    }

    fn define(&self) -> Result<()> {
        let mut components: Vec<_> = self.packages.components.iter().enumerate().collect();
        // What is inferred of a global variable then serves everything else.
        components.sort_by_key(|(_, component)| component.identifier.0 != Kind::Variable);
        for (_, component) in &components {
            self.lowering.reported(Place::new(self, component.package).check_override(component));
        }
        for (index, component) in components {
            let place = Place { component: Some(index), ..Place::new(self, component.package) };
            self.lowering.reported(match self.code(index) {
                Some(Code::Template(template)) => place.define_template(component, template),
                Some(&Code::Function(id, signature)) => {
                    place.define_function(component, id, signature)
                }
                Some(&Code::Variable(global, initializer)) => {
                    place.define_global(component, global, initializer)
                }
                Some(&Code::AttributeSet(id)) => place.define_attribute_set(index, id),
                Some(Code::Mode(_)) | None => Ok(()),
            });
        }
        for package in 0..self.packages.packages.len() {
            let place = Place::new(self, package);
            self.lowering.reported(place.define_keys());
            self.lowering.reported(place.define_accumulators());
            self.lowering.reported(whitespace::rules(place.own_package()));
        }
        self.define_modes()?;
        let top = Place::new(self, self.packages.top());
        top.define_entries()?;
        let mut manifest = self.unit.manifest.borrow_mut();
        manifest.has_other_space_rules =
            (0..top.package).any(|package| Place::new(self, package).has_own_space_rules());
        manifest.is_backwards = top.own_package().root.scope.is_backwards();
        manifest.makes_result_documents = self.uses.result_document;
        manifest.space_rules = whitespace::rules(top.own_package()).unwrap_or_default();
        top.local().into_iter().for_each(|local| local.outputs.describe(&mut manifest));
        Ok(())
    }

    fn code(&self, component: usize) -> Option<&Code<'a>> {
        self.code.get()?.get(component)
    }

    /// A slot for `Op::NodeMemo` that nothing else uses.
    fn memo_slot(&self) -> u32 {
        self.memo_slots.replace(self.memo_slots.get() + 1)
    }
}
