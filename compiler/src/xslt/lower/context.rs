//! The lowering context: the variables that hold the dynamic context at one point in a stylesheet.

use xylon_runtime::Builtin;
use xylon_xdm::{Dialect, QName, Signature, Span};

use super::linkage::Linkage;
use crate::ir::{Builder, Expr, Focus, GlobalId, Op, StaticType, Var};
use crate::pattern::PatternHost;
use crate::xpath::{Declarations, FocusSource, Scope, StaticContext, Symbols};
use crate::xslt::names::{ComponentId, PackageId};
use crate::xslt::tree::{
    Binding, Body, FunctionBinding, MergeSource, Package, ParameterKey, Site, VariableBinding,
    Visible,
};

/// The parts of the dynamic context that templates pass on. The numbers are their keys in a
/// template's environment, where the tunnel parameters follow them.
#[derive(Clone, Copy)]
pub(in crate::xslt) enum Part {
    Group,
    GroupingKey,
    CapturedSubstrings,
    TemporaryOutput,
    OutputUri,
}

const PARTS: usize = Part::OutputUri as usize + 1;

/// The key under which bindings hold a parameter.
pub(super) fn binding_key(key: ParameterKey) -> u32 {
    PARTS as u32 + key.0
}

/// Where the value of a [`Part`] is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::xslt) enum Setting {
    /// In the environment, if there is one.
    Inherited,
    Absent,
    Empty,
    True,
    In(Var),
}

/// A local variable, and those that were in scope before it.
struct Local<'a> {
    name: &'a QName,
    storage: Storage,
    /// Whether its value is that of an expression that selects nodes.
    is_node_set: bool,
    outer: Option<&'a Local<'a>>,
}

/// Where the value of a local variable is.
#[derive(Clone, Copy)]
pub(in crate::xslt) enum Storage {
    Variable(Var),
    /// In a variable that holds a value of this type, or the error that is raised when it is read.
    Deferred(Var, StaticType),
    Global(GlobalId),
}

/// The current merge group.
#[derive(Clone, Copy)]
pub(in crate::xslt) struct MergeGroup<'a> {
    /// An array of its items, its key, and then the items from each source.
    pub array: Var,
    pub sources: &'a [MergeSource<'a>],
}

#[derive(Clone, Copy)]
pub(in crate::xslt) struct Context<'a, 's> {
    pub linkage: &'s Linkage<'a, 's>,
    pub visible: Visible<'a, 's>,
    pub focus: FocusSource<'a>,
    /// Some rule of the current mode.
    pub mode: Option<Var>,
    /// The current template rule.
    pub rule: Option<Var>,
    /// The bindings of the [`Part`]s and the tunnel parameters that the template was given.
    pub environment: Option<Var>,
    pub merge_group: Option<MergeGroup<'a>>,
    /// Whether this is in an `xsl:source-document` that is declared streamable.
    pub is_streamable: bool,
    parts: [Setting; PARTS],
    locals: Option<&'a Local<'a>>,
}

impl<'a, 's> Context<'a, 's> {
    /// The initial dynamic context, with no focus.
    pub fn in_package(linkage: &'s Linkage<'a, 's>, package: PackageId) -> Self {
        Self {
            linkage,
            visible: Visible::new(linkage.compilation, &linkage.stylesheet.interface, package),
            focus: FocusSource::Absent,
            mode: None,
            rule: None,
            environment: None,
            merge_group: None,
            is_streamable: false,
            parts: [Setting::Inherited; PARTS],
            locals: None,
        }
    }

    pub fn in_component(linkage: &'s Linkage<'a, 's>, component: ComponentId) -> Self {
        let mut context =
            Self::in_package(linkage, linkage.stylesheet.interface.header(component).package);
        context.visible.component = Some(component);
        context
    }

    /// The package that this is in. A static expression is in none.
    pub fn package(&self) -> Option<&'s Package<'a>> {
        self.linkage.stylesheet.packages.get(self.visible.package.0)
    }

    /// The dialect of an element.
    pub fn dialect(&self, site: Site) -> Dialect {
        self.linkage.compilation.dialect(site.is_backwards())
    }

    pub fn at(&self, span: Span) -> Builder<'a> {
        self.linkage.compilation.unit.at(span)
    }

    pub fn with_variable(self, name: &'a QName, var: Var) -> Self {
        self.with_storage(name, Storage::Variable(var))
    }

    pub fn with_storage(self, name: &'a QName, storage: Storage) -> Self {
        self.with_local(Local { name, storage, is_node_set: false, outer: self.locals })
    }

    /// The context after an `xsl:variable` whose value is in `var`.
    pub fn with_binding(self, binding: &Binding<'a>, var: Var) -> Self {
        let is_node_set = binding.selects_nodes();
        self.with_local(Local {
            name: binding.name,
            storage: Storage::Variable(var),
            is_node_set,
            outer: self.locals,
        })
    }

    fn with_local(self, local: Local<'a>) -> Self {
        Self { locals: Some(self.linkage.compilation.unit.arena.alloc(local)), ..self }
    }

    /// The context in a loop, where there is no current template rule.
    pub fn with_focus(self, focus: Focus) -> Self {
        Self { focus: FocusSource::Loop(focus), rule: None, ..self }
    }

    pub fn with_part(mut self, part: Part, setting: Setting) -> Self {
        self.parts[part as usize] = setting;
        self
    }

    /// The context in temporary output state.
    pub fn temporary(self) -> Self {
        let uses = self.linkage.stylesheet.uses;
        match uses.result_document || uses.unescaped_text {
            true => self.with_part(Part::TemporaryOutput, Setting::True),
            false => self,
        }
    }

    /// The context as a stylesheet function or a global variable finds it.
    pub fn detached(self) -> Self {
        let is_read = self.linkage.stylesheet.uses.current_output_uri;
        self.temporary()
            .with_part(Part::OutputUri, if is_read { Setting::Empty } else { Setting::Absent })
    }

    /// Whether what is made here is part of a result, and not a value.
    pub fn is_final(&self, b: Builder<'a>) -> Expr<'a> {
        b.make(Op::IsAbsent, &[self.setting(b, Part::TemporaryOutput as usize)])
    }

    /// The value of a part of the dynamic context, or `otherwise` if it is absent.
    pub fn part_or(
        &self,
        b: Builder<'a>,
        part: Part,
        otherwise: impl FnOnce() -> Expr<'a>,
    ) -> Expr<'a> {
        match self.parts[part as usize] {
            Setting::In(var) => b.read(var),
            _ => b.or_else(self.setting(b, part as usize), otherwise()),
        }
    }

    fn setting(&self, b: Builder<'a>, key: usize) -> Expr<'a> {
        match (self.parts[key], self.environment) {
            (Setting::Inherited, Some(environment)) => {
                b.make(Op::Bound(key as u32), &[b.read(environment)])
            }
            (Setting::Inherited | Setting::Absent, _) => b.absent(),
            (Setting::Empty, _) => b.empty(),
            (Setting::True, _) => b.boolean(true),
            (Setting::In(var), _) => b.read(var),
        }
    }

    /// The environment for a template that is invoked from here.
    pub fn passed_environment(&self, b: Builder<'a>) -> Expr<'a> {
        let mut passed = *self;
        if self.is_streamable {
            // The current group does not leave a streamable construct (XSLT 3.0, 14.2).
            passed = passed
                .with_part(Part::Group, Setting::Absent)
                .with_part(Part::GroupingKey, Setting::Absent);
        }
        let has_changed = |&key: &usize| match passed.parts[key] {
            Setting::Inherited => false,
            Setting::Absent => self.environment.is_some(),
            Setting::Empty | Setting::True | Setting::In(_) => true,
        };
        let inherited = self.environment.map_or(b.empty(), |var| b.read(var));
        let bind =
            |bindings, key| b.make(Op::Bind(key as u32), &[bindings, passed.setting(b, key)]);
        (0..PARTS).filter(has_changed).fold(inherited, bind)
    }

    /// The context item, position and size, which may be absent.
    pub fn passed_focus(&self, b: Builder<'a>) -> [Expr<'a>; 3] {
        let counter = |var: Option<Var>| var.map_or(b.integer(1), |var| b.read(var));
        match self.focus {
            FocusSource::Absent => [b.absent(); 3],
            FocusSource::Loop(focus) | FocusSource::Optional(focus) => {
                [b.read(focus.item), counter(focus.position), counter(focus.size)]
            }
            FocusSource::Initial(input) => {
                b.unit.manifest.borrow_mut().reads_input = true;
                let one =
                    || b.make(Op::If, &[b.make(Op::IsAbsent, &[input]), b.absent(), b.integer(1)]);
                [input, one(), one()]
            }
        }
    }

    /// The context item, or `otherwise` if there is none.
    pub fn context_item_or(&self, b: Builder<'a>, otherwise: Expr<'a>) -> Expr<'a> {
        match self.focus {
            FocusSource::Loop(focus) => b.read(focus.item),
            FocusSource::Absent => otherwise,
            FocusSource::Optional(focus) => b.or_else(b.read(focus.item), otherwise),
            FocusSource::Initial(_) => b.or_else(self.passed_focus(b)[0], otherwise),
        }
    }

    /// The context item as one item, or the error of this code.
    pub fn context_item(&self, b: Builder<'a>, code: &'static str) -> Expr<'a> {
        b.assume(
            self.context_item_or(b, b.raise(code, "there is no context item here")),
            StaticType::ITEM,
        )
    }

    /// The context item within an expression, or the empty sequence.
    pub fn item_of(&self, scope: &Scope<'a, '_>, b: Builder<'a>) -> Expr<'a> {
        Self { focus: scope.focus, ..*self }.context_item_or(b, b.empty())
    }

    /// Calls `lower` with the scope of XPath that has this static context.
    pub fn in_scope<T>(
        &self,
        context: &StaticContext<'a>,
        lower: impl FnOnce(&Scope<'a, '_>) -> T,
    ) -> T {
        let mut declarations = *self;
        declarations.visible.defers_unknown_functions = context.compatible;
        lower(&Scope::new(self.linkage.compilation, context, &declarations).with_focus(self.focus))
    }

    /// A call of a built-in, whose defaults come from the static context of `site`.
    pub fn call(
        &self,
        site: Site<'a>,
        builtin: &'static Builtin,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        self.in_scope(site.context, |scope| scope.call(self.at(site.span), builtin, arguments))
    }

    fn locals(&self) -> impl Iterator<Item = &'a Local<'a>> + use<'a> {
        std::iter::successors(self.locals, |local| local.outer)
    }
}

impl<'a> Symbols<'a> for Context<'a, '_> {
    fn signature(&self, name: &QName, arity: usize) -> Option<&'a Signature> {
        self.visible.signature(name, arity)
    }

    fn variables(&self) -> Vec<QName> {
        self.locals().map(|local| local.name.clone()).chain(self.visible.variables()).collect()
    }

    fn functions(&self) -> Vec<(QName, usize)> {
        self.visible.functions()
    }
}

impl<'a> Declarations<'a> for Context<'a, '_> {
    fn variable(&self, b: Builder<'a>, name: &QName) -> Option<Expr<'a>> {
        if let Some(local) = self.locals().find(|local| local.name == name) {
            return Some(match local.storage {
                Storage::Variable(var) => b.read(var),
                Storage::Deferred(var, ty) => b.assume(b.make(Op::Force, &[b.read(var)]), ty),
                Storage::Global(global) => b.make(Op::Global(global), &[]),
            });
        }
        Some(match self.visible.variable(name)? {
            VariableBinding::Global(component) => {
                b.make(Op::Global(self.linkage.global(component)), &[])
            }
            VariableBinding::Shared(at) => {
                b.make(Op::Global(self.linkage.table.shared_variables[at]), &[])
            }
            VariableBinding::Static => b.external(name),
        })
    }

    fn call(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        name: &QName,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        match self.visible.function(name, arguments.len()) {
            Some(FunctionBinding::Library(function)) => {
                self.library_call(scope, b, function, arguments)
            }
            Some(FunctionBinding::Declared(component, _)) => {
                b.make(Op::Call(self.linkage.function(component)), arguments)
            }
            Some(FunctionBinding::Exslt(component, arity)) => {
                let padded =
                    arguments.iter().copied().chain(std::iter::repeat(b.absent())).take(arity);
                Self { focus: scope.focus, ..*self }.invoke(b, component, b.empty(), padded)
            }
            Some(FunctionBinding::Deferred) | None => {
                b.raise("XTDE1425", &format!("there is no function {name}#{}", arguments.len()))
            }
        }
    }

    fn holds_node_set(&self, name: &QName) -> bool {
        match (self.locals().find(|local| local.name == name), self.visible.variable(name)) {
            (Some(local), _) => local.is_node_set,
            (None, Some(VariableBinding::Global(component))) => matches!(
                &self.linkage.stylesheet.bodies[component.0],
                Body::Variable(binding) if binding.selects_nodes()
            ),
            _ => false,
        }
    }

    fn documents(&self, scope: &Scope<'a, '_>, read: Expr<'a>) -> Expr<'a> {
        self.own_view(scope, read)
    }

    fn for_lookup(&self) -> Option<Box<dyn Declarations<'a> + '_>> {
        Some(Box::new(Self {
            visible: Visible { ignores_overrides: true, ..self.visible },
            ..*self
        }))
    }
}

impl<'a> PatternHost<'a> for Context<'a, '_> {
    fn in_pattern(
        &self,
        context: &StaticContext<'a>,
        item: Var,
        lower: impl FnOnce(&Scope<'a, '_>) -> Expr<'a>,
    ) -> Expr<'a> {
        // Of the dynamic context, a pattern has only the variables (XSLT 3.0, 5.5.3).
        let fresh = Self::in_package(self.linkage, self.visible.package).detached();
        Self { locals: self.locals, ..fresh }.with_focus(Focus::on(item)).in_scope(context, lower)
    }
}
